"""Installed with no checkout. Run it with `make test-install`."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_both_jobs_from_a_new_environment(source, tmp_path):
    environment, empty = tmp_path / "new environment", tmp_path / "empty folder"
    empty.mkdir()
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [environment / "bin/python", "-m", "pip", "--quiet"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        (wheel,) = tmp_path.glob("*.whl")
        package = f"{wheel}[genomes]"
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy of the project is not a git repository")
    subprocess.run([*pip, "install", "-c", ROOT / "envs/requirements.txt", package], check=True)

    for arguments in (["run"], ["copy", "own_estimator"], ["copy", "tutorial"], ["copy", "slurm"]):
        subprocess.run([environment / "bin/spacerloss", *arguments], cwd=empty, check=True)
    assert len(pd.read_csv(empty / "results/figure1/summary.tsv", sep="\t")) == 24
    for file in ("results/figure1/figures/box_percentile.png", "two_tips.py", "slurm/config.yaml"):
        assert (empty / file).stat().st_size > 0

    estimate = [environment / "bin/spacerloss", "estimate", "--tree", "tutorial/genomes.nwk"]
    arrays = "tutorial/genomes"
    if source == "git":  # which was installed without the extra
        refused = subprocess.run([*estimate, arrays], cwd=empty, capture_output=True, text=True)
        assert (refused.returncode, "pip install diced" in refused.stderr) == (2, True)
        arrays = "tutorial/minced"
    outputs = ["--plot", "arrays.png", "--json", "--html", "report.html"]
    printed = subprocess.check_output([*estimate, arrays, *outputs], cwd=empty)
    quotes = [locus["quote"] for locus in json.loads(printed)["loci"]]
    assert [quote["rho_low"] < 0.5 < quote["rho_high"] for quote in quotes] == [True, True]
    assert (empty / "arrays.png").stat().st_size > 0
    assert "strain07" in (empty / "report.html").read_text(encoding="utf-8")
