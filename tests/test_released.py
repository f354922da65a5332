"""Configs and stored results of the releases, against today's code."""

import shutil

import pandas as pd
import pytest
from helpers import ROOT, cli, run

from spacerloss import read_results

RELEASED = ROOT / "tests" / "released"
FIGURES = ["box_percentile", "coverage", "error", "gain", "paired", "usable", "width"]
FIGURES += ["log_error", "within_20"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    return tmp_path / "released"


NAMES = ["study", "second", "third", "fourth"]


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("name", NAMES)
def test_their_results_make_a_report_and_are_kept_when_their_configs_run_again(folder, name):
    stored, results = RELEASED / "results" / name, folder / "results" / name
    files = [path.relative_to(stored) for path in stored.rglob("*.*")]

    run(folder, f"{name}.yaml", "--report")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert [f for f in files if f.suffix in (".png", ".tsv", ".html") and f.name not in page] == []
    assert all((results / file).read_bytes() == (stored / file).read_bytes() for file in files)

    printed = run(folder, f"{name}.yaml")
    assert "Warning" not in printed.partition("Finished")[0]
    assert f"are kept in results/{name}/earlier" in printed
    for file in stored.glob("*.*"):
        assert (results / "earlier" / file.name).read_bytes() == file.read_bytes()
    now, then = (read_results(one).summary for one in (results, results / "earlier"))
    now = now[now.estimator.isin(then.estimator)].reset_index(drop=True)  # the defaults have grown
    setting = list(then.columns[: then.columns.get_loc("replicates") + 1])
    pd.testing.assert_frame_equal(now[setting], then[setting], check_dtype=False)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("study", []),
        ("second", ["comparisons"]),
        ("third", ["comparisons"]),
        ("fourth", ["comparisons", "along_rho", "along_miscall"]),
    ],
)
def test_their_results_give_every_figure(folder, name, more):
    assert cli("plot", f"results/{name}").exit_code == 0
    for ending, start in (("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")):
        files = list(folder.glob(f"plots/*.{ending}"))
        assert sorted(file.stem for file in files) == sorted(
            [*FIGURES, "effects", "heat_map", "nested_loop", *more]
        )
        assert all(file.read_bytes().startswith(start) for file in files)


@pytest.mark.parametrize("name", NAMES)
def test_no_other_data_are_passed_off_as_theirs(folder, name):
    for command in (["replay", "--replicate=7", "--out=one"], ["export", "--out=all.parquet"]):
        refused = cli(*command, f"results/{name}")
        assert (refused.exit_code, "from an earlier version" in refused.stderr) == (2, True)


@pytest.mark.parametrize("name", [*NAMES, "clash"])
def test_their_results_open_whole_with_the_later_measures(folder, name):
    results = read_results(f"results/{name}")
    stored = pd.read_table(f"results/{name}/summary.tsv", keep_default_na=False, na_values="NaN")
    stored = stored.replace(r"^'=", "=", regex=True)
    if name == "clash":  # its parameters have the names of columns
        own = {
            x: f"parameter_{x}" for x in ("failed", "within_20", "pairs", "priors", "recombination")
        }
        stored = stored.rename(columns=lambda x: own.get(x, x.rpartition(".")[2]))
        assert results.figure("coverage", x="parameter_failed").axes
    if name == "fourth":  # pandas takes the numbers in a column with a prior for text
        stored["miscall"] = stored["miscall"].astype(object).replace("0", 0.0)
    pd.testing.assert_frame_equal(results.summary[stored.columns], stored, check_dtype=False)
    close = (results.estimates.rho_hat / results.estimates.rho).between(0.8, 1.2).to_numpy()
    assert results.summary.within_20.tolist() == pytest.approx(
        close.reshape(len(stored), -1).mean(1)
    )
    assert cli("table", f"results/{name}").stdout.count("|\n") == 2 + len(stored)


@pytest.mark.parametrize("name", ["study", "second"])
@pytest.mark.parametrize("table", ["summary.tsv", "estimates.parquet"])
def test_damage_to_their_results_is_noticed_without_checksums(folder, name, table):
    path = folder / "results" / name / table
    whole = path.read_bytes()
    for rest in (whole[: whole.rindex(b"\n", 0, -1) + 1], whole[:-3], b""):
        path.write_bytes(rest)
        assert f"is damaged: '{table}'" in cli("plot", path.parent).stderr
