"""The whole workflow, through the command line."""

import json
import re
import sys

import pandas as pd
import pytest
from helpers import REFERENCE, ROOT, SMALL, cli, draw_all, estimates, ran, run, small, staged


def written(folder):
    return {p: p.stat().st_mtime_ns for p in (folder / "results").rglob("*.npz")}


@pytest.fixture(scope="module")
def figure1(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figure 1")
    (folder / "printed").write_text(run(folder, "--config", "replicates=10000"))
    return folder


def test_figure_1_matches_the_reference(figure1):
    keys = ["sample_size", "rho", "estimator"]
    ours = pd.read_csv(figure1 / "results/figure1/summary.tsv", sep="\t", index_col=keys)
    ours[["undefined", "infinite"]] /= 10_000
    theirs = pd.read_csv(REFERENCE / "figure1_quantiles.tsv", sep="\t", index_col=[0, 1, 2])
    columns = ["undefined", "infinite", "q25", "q50", "q75"]
    assert list(ours.index) == list(theirs.index)
    assert ours[columns].to_numpy() == pytest.approx(theirs[columns].to_numpy(), abs=0.03)


def test_figure_1_keeps_every_replicate_and_its_provenance(figure1):
    table = estimates(figure1, "figure1")
    groups = table.groupby(["sample_size", "rho", "estimator"])["replicate"]
    assert groups.agg(list).tolist() == [list(range(10_000))] * 24
    assert table["status"].eq("undefined").equals(table["rho_hat"].isna())
    assert list(table)[-9:] == [
        "replicate",
        "estimator",
        "status",
        "rho_hat",
        "theta_hat",
        "rho_low",
        "rho_high",
        "theta_low",
        "theta_high",
    ]
    results = figure1 / "results/figure1"
    provenance = json.loads((results / "provenance.json").read_text())
    assert (provenance["format_version"], provenance["config"]["replicates"]) == (5, 10_000)
    assert "msprime" in provenance["versions"]
    for ending, start in (("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")):
        for name in ("box_percentile", "coverage", "error", "usable", "width", "gain", "paired"):
            assert (results / f"figures/{name}.{ending}").read_bytes().startswith(start)
    assert not list(results.glob("work/arrays/*"))


def test_a_run_says_what_it_will_do_and_ends_with_what_it_found(figure1):
    lines = (figure1 / "printed").read_text().splitlines()
    assert len(lines) <= 50
    for words in (
        "figure1: 12 settings × 10,000 replicates",
        " jobs.",
        "equal_spacer        0.9",
        "results/figure1/figures/box_percentile.png",
    ):
        assert any(words in line for line in lines)
    log = min((figure1 / ".snakemake/log").iterdir())
    assert "localrule simulate_arrays" in log.read_text()


def test_a_second_run_does_nothing_and_the_report_holds_the_figures(figure1):
    printed = run(figure1, "--config", "replicates=10000", "--full-output")
    assert "Nothing to be done (all requested files" in printed
    run(figure1, "--config", "replicates=10000", "seed=7", "--report")
    report = (figure1 / "results/figure1/report.html").read_text(encoding="utf-8")
    for text in (
        "box_percentile.png",
        "summary.tsv",
        "Box-percentile plots of",
        "safe center",
        "shownResult",
    ):
        assert text in report
    assert "10000 replicates a setting, seed 1" in report  # it describes the results that are there


@pytest.mark.usefixtures("blank_figures")
def test_numbers_do_not_depend_on_cores_batches_or_the_rest_of_the_sweep(baseline, tmp_path):
    (tmp_path / "other.yaml").write_text(SMALL + "batch_size: 1\n")
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "aggregate",
        "-s",
        ROOT / "Snakefile",
        "--cores",
        "1",
    ]
    options = ["--configfile", "other.yaml", "--config", "rho=1", "replicates=1300"]
    printed = ran([*command, *options], tmp_path)
    # Arrays are estimated from, and deleted, before more are made.
    order = re.findall(r"rule (simulate_arrays|estimate):", printed)
    assert order == ["simulate_arrays", "estimate"] * 5
    pd.testing.assert_frame_equal(
        staged(tmp_path)[:1000],  # a chunk that is cut short may round otherwise
        baseline.query("rho == 1").reset_index(drop=True)[:1000],
        check_exact=True,
    )


def test_finished_work_is_not_done_again_unless_it_is_forced(finished, baseline, blank_figures):
    def ask(*options):
        before = written(finished)
        small(finished, "aggregate", *options)
        new = written(finished).items() - before.items()
        return staged(finished), {file.parents[1].name for file, _ in new}

    table, new = ask("--config", "batch_size=1000")
    assert (table.equals(baseline), new) == (True, set())
    table, new = ask("--forceall")
    assert (table.equals(baseline), new) == (True, {"trees", "estimates"})


def test_a_scenarios_name_is_no_markup_in_the_report(tmp_path, blank_figures):
    name = "</script><img src=x>"
    options = ["--config", "replicates=5", f"scenarios={{'{name}': {{}}}}"]
    small(tmp_path, *options)
    small(tmp_path, *options, "--report")
    report = (tmp_path / "results/small/report.html").read_text(encoding="utf-8")
    assert "5 replicates a setting" in report
    assert "<img src=x>" not in report


def test_a_dry_run_prints_a_screen(tmp_path):
    printed = small(tmp_path, "--dry-run", "--config", "batch_size=1", "replicates=50000")
    assert len(printed.splitlines()) < 20
    assert re.search(r"(?m)^estimate +106$", printed)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("option", ["replicats=5", "rho=-1", "sample_size=1"])
def test_a_bad_config_stops_before_any_job(tmp_path, option):
    (message,) = [
        line for line in run(tmp_path, "--config", option, status=2).splitlines() if "Error" in line
    ]
    assert option.split("=")[0] in message
    assert not (tmp_path / "results").exists()


def test_an_own_estimator_on_fixed_trees(tmp_path, blank_figures):
    (tmp_path / "near.nwk").write_text("((A:0.1,B:0.2):0.1,C:0.3);")
    (tmp_path / "star.nwk").write_text("(A:1,B:1,C:1,D:1);")
    keys = ["sample_size=", "tree=[near.nwk,star.nwk]", "rho=0.5"]
    run(tmp_path, "own_estimator", "aggregate", "--config", *keys)
    summary = pd.read_table(next(tmp_path.glob("results/own_estimator/work/staged/summary.tsv")))
    assert summary["sample_size"].tolist() == [3, 3, 4, 4]
    assert summary["estimator"].tolist() == ["presence_pattern", "two_tips:shared_fraction"] * 2
    assert summary["q50"].tolist() == pytest.approx([1] * 4, abs=0.08)


def test_a_demes_model_reaches_the_simulation(tmp_path, blank_figures):
    model = "time_units: generations\ndemes:\n- name: a\n  epochs:\n  - start_size: 1000\n"
    (tmp_path / "big.yaml").write_text(model)
    small(tmp_path, "aggregate", "--config", "demography=big.yaml", "rho=5e-4", "tree_error=0.1")
    table = staged(tmp_path)
    # In a population of size 1, so slow a rate would lose next to nothing.
    assert table["status"].eq("ok").mean() > 0.95
    assert table["rho_hat"].median() == pytest.approx(5e-4, rel=0.06)


def test_the_verification_target(tmp_path):
    run(tmp_path, "figure1", "verification")
    table = pd.read_csv(tmp_path / "results/verification/theorems.tsv", sep="\t")
    assert table["check"].nunique() == 8
    assert (tmp_path / "results/verification/theorems.png").exists()


def test_comparisons_and_a_simulator_of_ones_own(tmp_path, blank_figures):
    assert cli("copy", "own_simulator", tmp_path).exit_code == 0
    options = ["replicates=100", "parameters={burstiness: [0, 2]}", "comparisons=[clade,trailer]"]
    scenarios = "scenarios={a: {}, b: {miscall: 0.05}}"
    assert "The clade comparison rejects" in run(
        tmp_path, "own_simulator.yaml", "--config", *options, scenarios
    )
    results = tmp_path / "results/own_simulator"
    summary = pd.read_csv(results / "summary.tsv", sep="\t").set_index(
        ["scenario", "burstiness", "estimator"]
    )
    assert summary.loc["a", 0, "presence_pattern"]["q50"] == pytest.approx(1, abs=0.07)
    assert summary.loc["a", 2, "presence_pattern"]["q50"] < 0.9  # most branches gain little
    assert summary.loc["b", 0, "presence_pattern"]["q50"] > 1.15  # the faults still apply
    assert summary.loc["a", 2, "robust_loss"]["q50"] == pytest.approx(1, abs=0.1)
    table = pd.read_csv(results / "comparisons.tsv", sep="\t")
    assert {"comparison", "replicates", "undefined", "rejected", "rejected_mcse"} <= set(table)
    assert table["comparison"].tolist() == ["clade", "trailer"] * 4
    assert table["rejected"].mean() < 0.075
    assert (results / "figures/comparisons.pdf").exists()
    draw_all(results)
    assert set(estimates(tmp_path, "own_simulator")["estimator"]) == {
        "presence_pattern",
        "robust_loss",
    }
