"""`estimate --calibrate` and `--write-study`."""

import json
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import cli, simulated
from json_report import only_locus

from spacerloss.inference.calibration import CalibratedRate, Fit, Trait
from spacerloss.inference.priors import priors
from spacerloss.inference.summaries import traits
from spacerloss.observed.analysis import calibrated
from spacerloss.study.config.experiment import load_experiment

SAMPLE = simulated(12, 1, 3, rho=0.5, mean_length=20)
((TREE, ARRAYS),) = SAMPLE
ESTIMATE = "estimate", "a.fa", "--tree", "t.nwk"


def write(arrays):
    lines = (f">{name}\n{', '.join(map(str, array))}\n" for name, array in arrays.items())
    Path("a.fa").write_text("".join(lines))


@pytest.fixture(autouse=True)
def data(here, two_folds, monkeypatch):
    monkeypatch.setattr(calibrated, "SIMULATIONS", 500)
    (here / "t.nwk").write_text(TREE.newick())
    write(ARRAYS)


def test_the_json_gains_a_rate_and_a_fit_and_keeps_its_quote():
    plain, found = (
        only_locus(json.loads(cli(*ESTIMATE, "--json", *x).stdout)) for x in ([], ["--calibrate"])
    )
    assert (plain["calibrated"], plain["fit"]) == (None, None)
    assert found["quote"] == plain["quote"]
    rate = found["calibrated"]
    assert rate["rho_low"] < 0.5 < rate["rho_high"]
    assert rate["quote_bias"] == pytest.approx(found["quote"]["rho"] / rate["rho"])
    assert found["fit"]["p_value"] > 0.05
    assert found["fit"]["traits"]["distinct spacers"]["value"] == found["spacers"]


def test_a_failed_check_is_in_the_report_the_page_and_the_plot():
    # Each strain has a run of spacers of its own in the middle of the array.
    own = {name: [f"{name}_{i}" for i in range(20)] for name in ARRAYS}
    write({name: [*array[:9], *own[name], *array[9:]] for name, array in ARRAYS.items()})
    printed = cli(*ESTIMATE, "--calibrate", "--html", "p.html", "--plot", "p.svg").stdout
    deep = "spacers that only one strain has, deep in the array"
    for text in (printed, Path("p.html").read_text("utf-8"), Path("p.svg").read_text("utf-8")):
        text = " ".join(text.split())
        assert "The check of fit fails" in text
        assert f"more {deep} than any simulation like it" in text
        assert "That can come from misread spacers" in text
        assert "face value" in text
    assert "do not quote it" in printed
    assert deep.capitalize() in Path("p.svg").read_text("utf-8")
    assert 'class="odd"' in Path("p.html").read_text("utf-8")


def test_a_cause_is_named_only_for_a_count_that_is_too_high():
    assert calibrated.CAUSES.keys() <= traits(SAMPLE).keys()
    name, simulations = "spacers in the shortest array", np.array([2, 3, 4])
    high, low = (Fit(0.01, [Trait(name, value, simulations)]) for value in (9, 0))
    assert calibrated.with_causes(high).endswith("which array finders miss")
    assert calibrated.with_causes(low) == low.oddities[0]
    assert "an odd combination" in calibrated.with_causes(Fit(0.01, []))


@pytest.mark.parametrize(
    ("factors", "is_said", "is_preferred"),
    [
        (1.05, False, False),
        (0.6, True, True),
        ([0.6, 0, 0.6], True, False),  # its interval reaches the end of the simulated rates
        (math.nan, False, False),
    ],
)
def test_the_headline_gives_a_calibrated_rate_that_differs(
    monkeypatch, factors, is_said, is_preferred
):
    def judge(_batch, quotes):
        rate = CalibratedRate(*(quotes[0] * factors), 1.0, 0.5)
        return [(rate, Fit(0.5, []))]

    monkeypatch.setattr(calibrated.Simulations, "of", lambda *_: SimpleNamespace(judge=judge))
    headline = " ".join(cli(*ESTIMATE, "--calibrate").stdout.split("\n\n")[0].split())
    assert ("Its calibrated loss rate" in headline) == is_said
    assert ("the better one to report" in headline) == is_preferred


def test_too_few_data_cost_no_report():
    write({name: [1, 2, 3] for name in ARRAYS})
    result = cli(*ESTIMATE, "--calibrate")
    assert (result.exit_code, "Too few data to calibrate" in result.stdout) == (0, True)
    result = cli(*ESTIMATE, "--write-study", "s.yaml")
    assert (result.exit_code, "No study was written" in result.stderr) == (2, True)
    assert "loss rate" in result.stdout


@pytest.mark.parametrize("option", [["--calibrate"], ["--write-study", "s.yaml"]])
def test_both_need_a_tree(option):
    result = cli("estimate", "a.fa", *option)
    assert (result.exit_code, f"{option[0]} needs --tree" in result.stderr) == (2, True)


def test_a_large_sample_is_sent_to_a_study():
    write({name: [*array, *range(1000, 2300)] for name, array in ARRAYS.items()})
    result = cli(*ESTIMATE, "--calibrate")
    assert (result.exit_code, "Use --write-study" in result.stderr) == (2, True)
    assert cli(*ESTIMATE, "--write-study", "s.yaml").exit_code == 0
    assert len(load_experiment([Path("s.yaml")], {}).settings) == 1


@pytest.mark.parametrize("complete", [[], ["--complete"]])
def test_the_written_study_has_the_priors_of_a_calibration(complete):
    path = Path("my studies/like: mine.yaml")
    assert cli(*ESTIMATE, *complete, "--write-study", path).exit_code == 0
    (setting,) = load_experiment([path], {}).settings
    assert dict(setting.priors) == priors(SAMPLE.completed() if complete else SAMPLE, panel=False)
    assert setting.sample_size == 12
    assert ("complete: true" in path.read_text()) == bool(complete)

    path.write_text("# edited")
    result = cli(*ESTIMATE, *complete, "--write-study", path)
    assert (result.exit_code, path.read_text()) == (2, "# edited")
