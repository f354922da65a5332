"""The docs' figures and numbers that come from the shipped experiments."""

import shutil
import subprocess

import pandas as pd

from benchmarks.charts import COVERAGE, MEDIAN, chart
from benchmarks.measure import SPACERLOSS, Bench
from benchmarks.tables import ROOT, say, share, span

FIGURES = {
    "figure1": "box_percentile",
    "sample_size": "box_percentile",
    "gain_shift": "box_percentile",
    "block_loss": "coverage",
    "tree_error": "box_percentile",
    "short_arrays": "box_percentile",
    "data_faults": "box_percentile",
    "rate_variation": "comparisons",
    "study_design": "width",
    "no_tree": "box_percentile",
    "many_trees": "along_miscall",
    "paper_statistics": "statistics",
    "two_loci": "comparisons",
}


def run(*arguments: object) -> None:
    """In the clone's results/, so that what is up to date is not computed again."""
    subprocess.run([*SPACERLOSS, *map(str, arguments)], cwd=ROOT, check=True)


def results(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "results" / name / "summary.tsv", sep="\t")


def shipped(bench: Bench) -> None:
    figures = ROOT / "docs/figures"
    for name, figure in FIGURES.items():
        run("run", name)
        shutil.copy(ROOT / f"results/{name}/figures/{figure}.png", figures / f"{name}.png")
    run("run", "figure1", "verification")
    shutil.copy(ROOT / "results/verification/theorems.png", figures)
    _gain_rate()
    _faults()
    _two_loci()


def _gain_rate() -> None:
    frame = results("gain_shift").query("gain_factor in (0.25, 1, 4)")
    robust, others = (frame.query(f"estimator {sign} 'robust_loss'") for sign in ("==", "!="))
    say(
        "gain_rate",
        "Whether θ stays, falls fourfold or rises fourfold, its median is "
        f"{span(robust.theta_q50, '.2f')}, with a coverage of {span(robust.theta_coverage)}. "
        f"The other estimators have medians of {span(others.theta_q50, '.2f')}.",
    )


def _two_loci() -> None:
    frame = pd.read_table(ROOT / "results/two_loci/comparisons.tsv")
    twelve = frame.query("sample_size == 12").set_index(["locus_factor", "block_length"]).rejected
    alike = frame.query("locus_factor == 1").rejected
    say(
        "two_loci",
        f"Where the loci are alike, it rejects in {span(alike)}. "
        f"With 12 strains it finds a threefold difference in {share(twelve[3, 1])}, and a twofold "
        f"one in {share(twelve[2, 1])}. With blocks, that falls to {share(twelve[3, 2.7])} and "
        f"{share(twelve[2, 2.7])}.",
    )


def _faults() -> None:
    rows: dict[str, dict[str, tuple[float, float]]] = {}
    for row in results("data_faults").query("estimator == 'robust_loss'").itertuples():
        design = f"{row.sample_size} strains, ρ = {row.rho:g}"
        rows.setdefault(row.scenario, {})[design] = row.q50, row.coverage
    chart("robust_loss", [MEDIAN, COVERAGE], rows)


def designs(bench: Bench) -> None:
    """`data_faults` on the designs that `robust_loss` was not developed on."""
    keys = ("sample_size=[5,20,200]", "mean_length=[12,100]", "estimators=[robust_loss]")
    run("run", "data_faults", "--config", "name=designs", "replicates=200", *keys)
    frame = results("designs")
    single, blocks = (frame.query(f"block_length {sign} 1").q50 for sign in ("==", ">"))
    say(
        "designs",
        f"There the median is {span(single, '.2f')} with single losses, and "
        f"{span(blocks, '.2f')} with blocks. The lowest coverage is "
        f"{share(frame.coverage.min())}.",
    )
