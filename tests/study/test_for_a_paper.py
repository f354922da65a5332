"""Tables, figures and the page of a study, as they go into a paper."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import cli
from matplotlib.image import imread
from study.workbench import study, table

import spacerloss

inf, nan = np.inf, np.nan
ODD = r"=1+1 | *a* <b> [c](d) $&%#_{}~^\ρ é"
MISCALL = {"uniform": [0, 0.05], "chance": 0.5}


@pytest.fixture
def odd(here):
    """Results with names that mean something in every format, and some estimates missing."""
    estimators = ["equal_spacer", {"use": "proven_loss", "name": ODD}]
    scenarios = {"@home": {}, "'-x": {"rho": 2}}
    return study(replicates=100, estimators=estimators, scenarios=scenarios, miscall=MISCALL)


def test_a_name_is_no_formula_in_the_tables_and_is_read_back_as_typed(odd):
    for file in ("summary.tsv", "paired.tsv"):
        assert set(table(odd, file).scenario) == {"'@home", "''-x"}
        assert f"'{ODD}" in set(table(odd, file).estimator)
    results = spacerloss.read_results(odd)
    for frame in (results.summary, results.paired, results.estimates):
        assert (set(frame.scenario), ODD in set(frame.estimator)) == ({"@home", "'-x"}, True)
    for name in ("summary", "paired"):
        texts = ["scenario", "estimator", "demography", "tree", "trees"]
        frames = getattr(results, name), table(odd, f"{name}.tsv")
        pd.testing.assert_frame_equal(*(x.drop(columns=texts) for x in frames), check_dtype=False)
    assert results.comparisons.empty


def test_bins_along_a_drawn_key_hold_their_own_replicates(odd):
    results = spacerloss.read_results(odd)
    assert results.figures[-1] == "along_miscall"
    error, coverage = results.figure("along_miscall", where={"scenario": "@home"}).axes
    labels = [tick.get_text().replace("\n", "") for tick in error.get_xticklabels()]
    assert labels == ["0", "0–0.01", "0.01–0.02", "0.02–0.03", "0.03–0.04", "0.04–0.05"]
    own = results.estimates.query("scenario == '@home' & estimator == @ODD")
    bins = np.ceil(own.miscall * 100)
    wanted = (np.log(own.rho_hat / own.rho)[own.status == "ok"] ** 2).groupby(bins).mean() ** 0.5
    holds = own.rho.between(own.rho_low, own.rho_high).groupby(bins).mean()
    for axes, values in ((error, wanted), (coverage, holds)):
        line = [line for line in axes.lines if line.get_linewidth() == 0.9][1]
        assert line.get_ydata() == pytest.approx(values.tolist())


def test_a_figure_shows_the_share_that_it_leaves_out(odd):
    figure = spacerloss.read_results(odd).figure("error", estimators="equal_spacer")
    summary = table(odd, "summary.tsv").query("estimator == 'equal_spacer'")
    shares = [f"{count}%" for count in summary.infinite + summary.undefined]
    assert [text.get_text() for text in figure.axes[0].texts] == [*shares, "left out"]


def test_a_figure_takes_a_columns_width_and_its_text_stays_text(here, odd):
    options = ["--figure=along_miscall", "--width=85", "--where=scenario=@home"]
    assert cli("plot", odd, *options, "--no-caption").exit_code == 0
    svg = ElementTree.parse(here / "plots/along_miscall.svg").getroot()
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72)
    assert "Equal spacers" in (words := "".join(svg.itertext()))
    assert "simulated data sets" not in words
    assert "simulated data sets" in (here / "plots/along_miscall.txt").read_text(encoding="utf-8")
    picture = imread(here / "plots/along_miscall.png")
    assert (picture[:, [0, -1]] == 1).all()  # nothing runs off either side
    spacerloss.read_results(odd).figure("error").savefig("own.svg")
    assert "simulated data sets" in "".join(ElementTree.parse("own.svg").getroot().itertext())
    assert "from 50 to 500 mm" in cli("plot", odd, "--width=8.5").stderr
