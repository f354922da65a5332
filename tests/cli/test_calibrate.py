"""`estimate --calibrate` and `--write-study`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, simulated
from json_report import only_locus

import spacerloss
from spacerloss.common.numerals import with_interval
from spacerloss.inference.calibration import Fit, Trait
from spacerloss.inference.learnt.traits import traits
from spacerloss.inference.priors import priors
from spacerloss.observed.analysis import calibrated
from spacerloss.study.config.experiment import load_experiment

SAMPLE = simulated(12, 1, 3, rho=0.5, mean_length=20)
((TREE, ARRAYS),) = SAMPLE
ESTIMATE = "estimate", "a.fa", "--tree", "t.nwk"


def write(arrays):
    lines = (f">{name}\n{', '.join(map(str, array))}\n" for name, array in arrays.items())
    Path("a.fa").write_text("".join(lines))


@pytest.fixture(autouse=True)
def data(here, monkeypatch):
    monkeypatch.setattr(calibrated, "SIMULATIONS", 500)
    (here / "t.nwk").write_text(TREE.newick())
    write(ARRAYS)


def test_the_json_gains_a_check_and_no_second_rate():
    plain, found = (
        only_locus(json.loads(cli(*ESTIMATE, "--json", *x).stdout)) for x in ([], ["--calibrate"])
    )
    assert (plain["calibrated"], plain["fit"]) == (None, None)
    assert found["quote"] == plain["quote"]
    rate = found["calibrated"]
    assert rate["rho_low"] < 0.5 < rate["rho_high"]
    assert all(rate[key] == found["quote"][key] for key in ("rho", "rho_low", "rho_high"))
    assert 0.7 < rate["quote_bias"] < 1.4
    assert rate["quote_coverage"] > 0.88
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


def test_every_output_gives_the_one_rate():
    quote = only_locus(json.loads(cli(*ESTIMATE, "--json").stdout))["quote"]
    rate = with_interval(quote["rho"], quote["rho_low"], quote["rho_high"])
    printed = cli(*ESTIMATE, "--calibrate", "--html", "p.html", "--plot", "p.svg").stdout
    page, plot = Path("p.html").read_text("utf-8"), Path("p.svg").read_text("utf-8")
    assert all(rate in text for text in (printed, page, plot))
    assert re.findall(r"[\d.]+ \([\d.]+ to [\d.]+\)", printed.split("What to check")[0]) == [rate]
    assert "its default estimator" in page
    assert spacerloss.estimate(TREE, ARRAYS).rho == pytest.approx(quote["rho"], rel=1e-4)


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
