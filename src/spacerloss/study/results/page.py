"""summary.html: the summary for a browser, with a key to its columns."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from spacerloss.study.results.labels import fixed_parameters, label, setting_keys
from spacerloss.study.results.text_tables import Row

_STYLE = """
body { font: 14px/1.4 sans-serif; margin: 1.5em }
table { border-collapse: collapse; font-size: 12px; text-align: right }
th, td { padding: 3px 6px } tbody tr:nth-child(odd) { background: #eee }
thead th { position: sticky; top: 0; background: white; vertical-align: bottom }
dl { display: grid; grid-template-columns: max-content auto; gap: 2px 1em } dd { margin: 0 }
dt { font-weight: bold }
"""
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
    keys = setting_keys(rows)
    varying = [key for key in keys if len({row[key] for row in rows}) > 1]
    columns = varying + [key for key in rows[0] if key not in keys]
    head = "".join(f"<th>{escape(label(key))}</th>" for key in columns)
    body = "\n".join(f"<tr>{''.join(_cell(row[key]) for key in columns)}</tr>" for row in rows)
    key = "".join(f"<dt>{term}</dt><dd>{meaning}</dd>" for term, meaning in _KEY.items())
    title = f"{escape(name)}: how well each estimator finds the loss rate"
    path.write_text(
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>\n'
        f"<style>{_STYLE}</style>\n<h1>{title}</h1>\n<p>{escape(fixed_parameters(rows))}</p>\n"
        f"<h2>Key</h2>\n<dl>{key}</dl>\n<h2>Results</h2>\n"
        f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></html>\n",
        encoding="utf-8",
    )


def _cell(value: object) -> str:
    return f"<td>{value:.3g}</td>" if isinstance(value, float) else f"<td>{escape(str(value))}</td>"
