"""The docs' figures and tables that come from the shipped experiments."""

import shutil
import subprocess
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import SPACERLOSS, Bench
from benchmarks.tables import ROOT, publish, share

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
}
LABELS = {
    "estimator": "`{}`",
    "sample_size": "n = {}",
    "rho": "ρ = {:g}",
    "mean_length": "θ/ρ = {:g}",
    "gain_factor": "g = {:g}",
    "block_length": "α = {:g}",
}


def run(*arguments: object) -> None:
    """In the clone's results/, so that what is up to date is not computed again."""
    subprocess.run([*SPACERLOSS, *map(str, arguments)], cwd=ROOT, check=True)


def results(name: str, file: str = "summary.tsv") -> pd.DataFrame:
    return pd.read_csv(ROOT / "results" / name / file, sep="\t")


def pivot(
    name: str, frame: pd.DataFrame, down: str, across: str, cell: Callable[[Any], str]
) -> None:
    """`down` and `across` are column names with spaces between."""
    table: dict[str, dict[str, str]] = {}
    for row in frame.itertuples():
        side, top = (
            ", ".join(LABELS.get(key, "{}").format(getattr(row, key)) for key in keys.split())
            for keys in (down, across)
        )
        assert top not in table.setdefault(side, {}), f"{name} has two rows for {side}, {top}"
        table[side][top] = cell(row)
    header = list(next(iter(table.values())))
    publish(name, ["", *header], ([side, *map(row.get, header)] for side, row in table.items()))


def centre(row: Any) -> str:
    return f"{row.q50:.2f} ({share(row.coverage)})"


def usable(row: Any) -> str:
    return share(1 - (row.zero + row.infinite + row.undefined) / row.replicates)


def shipped(bench: Bench) -> None:
    figures = ROOT / "docs/figures"
    for name, figure in FIGURES.items():
        run("run", name)
        shutil.copy(ROOT / f"results/{name}/figures/{figure}.png", figures / f"{name}.png")
    run("run", "figure1", "verification")
    shutil.copy(ROOT / "results/verification/theorems.png", figures)
    _paper()
    _gain_rate()
    _real_data()


def _paper() -> None:
    def spread(row: Any) -> str:
        ratio = row.rho_hat[np.isfinite(row.rho_hat)] / row.rho
        low, median, high = np.quantile(ratio, [0.25, 0.5, 0.75])
        finite = share(len(ratio) / len(row.rho_hat))
        return f"{median:.2f}, {ratio.mean():.2f}, {high - low:.2f} ({finite})"

    table = pd.read_parquet(ROOT / "results/figure1/estimates.parquet")
    groups = table.groupby(["sample_size", "rho", "estimator"], observed=True).rho_hat
    frame = groups.apply(np.array).reset_index()
    pivot("figure1", frame, "rho", "sample_size estimator", spread)
    frame = results("sample_size").query("rho == 0.5 and sample_size in (3, 10, 100)")
    pivot(
        "sample_size",
        frame,
        "estimator",
        "sample_size",
        lambda row: f"{usable(row)}; {row.q50:.2f} ({share(row.coverage)}); {row.rmse:.2f}",
    )


def _gain_rate() -> None:
    def gain(row: Any) -> str:
        return f"{row.theta_q50:.2f} ({share(row.theta_coverage)})".removesuffix(" (–)")

    frame = results("gain_shift").query("gain_factor in (0.25, 1, 4)")
    pivot("gain_rate", frame, "estimator", "gain_factor", gain)


def _real_data() -> None:
    frame = results("data_faults")
    robust = frame.estimator == "robust_loss"
    pivot("data_faults", frame[robust], "scenario", "sample_size rho", centre)
    frame = results("study_design")
    pivot(
        "study_design",
        frame,
        "mean_length block_length",
        "sample_size",
        lambda row: f"±{(row.width - 1) / (row.width + 1):.0%}",
    )


def designs(bench: Bench) -> None:
    """`data_faults` on the designs that `robust_loss` was not developed on."""
    keys = ("sample_size=[5,20,200]", "mean_length=[12,100]", "estimators=[robust_loss]")
    run("run", "data_faults", "--config", "name=designs", "replicates=200", *keys)
    rows = (
        [name, f"{own.q50.min():.2f} to {own.q50.max():.2f}", share(own.coverage.min())]
        for name, own in results("designs").groupby("scenario", sort=False)
    )
    publish("designs", ["", "Medians", "Lowest coverage"], rows)
