"""summary.html: the summary for a browser, with a key to its columns."""

from collections.abc import Sequence
from pathlib import Path

from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.study.results.rows import Row, fixed_parameters, header, label, setting_keys

_KEY = {
    "zero, infinite, undefined": "Replicates whose estimate is not a positive number.",
    "failed": "Replicates on which an outside program gave no answer.",
    "q05 … q95": "Quantiles of the estimate over the true loss rate ρ. q50 is the median.",
    "bias, rmse": "Mean and root mean square of that ratio less 1, among finite estimates.",
    "intervals, coverage": "Replicates with a 95% interval, and the share of those that hold ρ.",
    "width": "The median of an interval's upper end over its lower end: 1.5 is ±20%.",
    "theta_…": "The same for the gain rate, against the θ on the branches.",
    "…_mcse": "The Monte Carlo standard error of the column before.",
}


def write_summary_page(path: Path, name: str, rows: Sequence[Row]) -> None:
    fixed = [key for key in setting_keys(rows) if len({row[key] for row in rows}) == 1]
    titles = {key: t for key, t in zip(rows[0], header(rows[0]), strict=True) if key not in fixed}
    table = [list(map(label, titles.values())), *([_cell(r[key]) for key in titles] for r in rows)]
    write_page(path, "study.html", name=name, fixed=fixed_parameters(rows), rows=table, key=_KEY)


def _cell(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)
