"""A program, a config and stored results of the releases, against today's code."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, cli, run
from study.workbench import estimate_from_files

from spacerloss import read_results

RELEASED = ROOT / "tests" / "released"
FIGURES = ["box_percentile", "coverage", "error", "gain", "paired", "usable", "width"]
FIGURES += ["log_error", "within_20"]


def assert_holds(now, then):
    """All that was there is there still. Dicts may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-4, nan_ok=True)
    else:
        assert now == then


def test_its_program_gives_the_same_answers(tmp_path):
    printed = subprocess.check_output([sys.executable, RELEASED / "program.py"], cwd=tmp_path)
    assert_holds(json.loads(printed), json.loads((RELEASED / "program.json").read_bytes()))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    return tmp_path / "released"


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("name", ["study", "second", "third"])
def test_their_results_open_whole_and_their_configs_give_them_again(folder, name):
    stored, results = RELEASED / "results" / name, folder / "results" / name
    files = [path.relative_to(stored) for path in stored.rglob("*.*")]

    run(folder, f"{name}.yaml", "--report")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert [f for f in files if f.suffix in (".png", ".tsv", ".html") and f.name not in page] == []
    assert all((results / file).read_bytes() == (stored / file).read_bytes() for file in files)

    assert "Warning" not in run(folder, f"{name}.yaml", "aggregate")
    for table, read in (("estimates.parquet", pd.read_parquet), ("summary.tsv", pd.read_table)):
        (new,) = results.glob(f"work/*/{table}")
        now, then = read(new), read(stored / table)
        now = now.replace(r"^'=", "=", regex=True)
        assert now["estimator"].equals(then["estimator"])
        kept = ~then["estimator"].str.startswith("robust_loss")  # which may improve
        kept &= then.get("inferred_tree", 0) == 0  # and so may such a tree
        pd.testing.assert_frame_equal(now[then.columns][kept], then[kept], rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "more"), [("study", []), ("second", ["comparisons"]), ("third", ["comparisons"])]
)
def test_their_results_give_every_figure(folder, monkeypatch, name, more):
    drawn = []
    monkeypatch.setattr(
        "spacerloss.common.style.save", lambda f, paths: drawn.append(paths[0].stem)
    )
    assert cli("plot", f"results/{name}").exit_code == 0
    assert sorted(drawn) == sorted(FIGURES + more)


@pytest.mark.parametrize(
    ("name", "where"),
    [
        ("study", {"block_length": 2.5}),
        ("second", {"scenario": "draft genomes", "rho": 1}),
        ("second", {"scenario": "own tree", "rho": 0.3}),
        ("third", {"scenario": "=long", "rho": 1}),
    ],
)
def test_their_replicates_can_be_replayed(folder, name, where):
    options = [f"--where={key}={value}" for key, value in where.items()]
    assert cli("replay", f"results/{name}", *options, "--replicate=7", "--out=one").exit_code == 0
    table = pd.read_parquet(f"results/{name}/estimates.parquet")
    chosen = where | {"replicate": 7, "estimator": "presence_pattern"}
    (stored,) = table["rho_hat"][table[list(chosen)].eq(pd.Series(chosen)).all(axis=1)]
    assert estimate_from_files(folder / "one", "presence_pattern") == pytest.approx(
        stored, rel=1e-4
    )


@pytest.mark.parametrize("name", ["study", "second", "third"])
def test_their_results_get_the_later_measures_and_give_a_table_and_their_data(folder, name):
    results = read_results(f"results/{name}")
    stored = pd.read_table(f"results/{name}/summary.tsv", keep_default_na=False, na_values="NaN")
    pd.testing.assert_frame_equal(results.summary[stored.columns], stored, check_dtype=False)
    close = (results.estimates.rho_hat / results.estimates.rho).between(0.8, 1.2).to_numpy()
    assert results.summary.within_20.tolist() == close.reshape(len(stored), -1).mean(1).tolist()
    assert cli("table", f"results/{name}").stdout.count("|\n") == 2 + len(stored)
    assert cli("export", f"results/{name}", "--out=all.parquet").exit_code == 0
    assert len(pd.read_parquet("all.parquet")) == len(close) / stored.estimator.nunique()


@pytest.mark.parametrize("name", ["study", "second"])
@pytest.mark.parametrize("table", ["summary.tsv", "estimates.parquet"])
def test_damage_to_their_results_is_noticed_without_checksums(folder, name, table):
    path = folder / "results" / name / table
    whole = path.read_bytes()
    for rest in (whole[: whole.rindex(b"\n", 0, -1) + 1], whole[:-3], b""):
        path.write_bytes(rest)
        assert f"is damaged: '{table}'" in cli("plot", path.parent).stderr
