"""Stored results of any format, opened as today's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from spacerloss.common.errors import InputError, listing
from spacerloss.model.types import Floats
from spacerloss.study.config.schema import Config, stored_config
from spacerloss.study.config.settings import DEFAULTS, MODEL_KEYS
from spacerloss.study.results.damage import damaged_tables
from spacerloss.study.results.labels import setting_keys
from spacerloss.study.results.provenance import FORMAT_VERSION, stored
from spacerloss.study.results.summary import summarise_further
from spacerloss.study.results.tables import read_tables
from spacerloss.study.results.text_tables import Row, read_rows

_NEEDED = ("provenance.json", "estimates.parquet", "summary.tsv", "comparisons.tsv")


@dataclass(frozen=True)
class Results:
    folder: Path
    record: dict[str, Any]  # provenance.json
    config: Config
    summary: list[Row]
    comparisons: list[Row]

    @property
    def reference(self) -> str:
        return str(self.record.get("reference", self.summary[0]["estimator"]))

    def tables(self, rows: Iterable[int]) -> Iterator[Floats]:
        """The estimates behind these rows of the summary, each as `Estimates.table()`."""
        return read_tables(self.folder / "estimates.parquet", rows)

    def status(self, row: int, replicate: int) -> str:
        """Of one estimate behind this row of the summary."""
        with pq.ParquetFile(self.folder / "estimates.parquet") as file:
            return str(file.read_row_group(row, columns=["status"])["status"][replicate])


def open_results(folder: Path) -> Results:
    if not (folder / "provenance.json").exists():
        raise InputError(
            f"{folder} holds no results. Give the folder that a run wrote, results/<name>."
        )
    record = stored(folder)
    check_format(record, folder)
    if damaged := [path.name for path in damaged_tables(folder) if path.name in _NEEDED]:
        raise InputError(
            f"{folder} is damaged: {listing(damaged)} {'are' if damaged[1:] else 'is'} missing, "
            "cut short or altered. Run the experiment again, or copy the folder anew."
        )
    config = stored_config(record["config"], folder / "provenance.json")
    summary = read_rows(folder / "summary.tsv")
    if "width" not in summary[0]:  # format 1 has the estimates, but not these measures of them
        tables = read_tables(folder / "estimates.parquet", range(len(summary)))
        for row, table in zip(summary, tables, strict=True):
            row |= summarise_further(row["theta"] * row["gain_factor"], table)
    compared = read_rows(folder / "comparisons.tsv") if config.comparisons else []
    return Results(folder, record, config, _with_all_keys(summary), _with_all_keys(compared))


def check_format(record: dict[str, Any], path: Path) -> None:
    if (found := record.get("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format {found}, and this spacerloss opens formats 1 to {FORMAT_VERSION}. "
            "Install a newer one."
        )


def _with_all_keys(rows: list[Row]) -> list[Row]:
    """A model key that came later was at its default."""
    if not rows:
        return rows
    lacking = [key for key in (*MODEL_KEYS, "scenario") if key not in rows[0]]
    defaults = {key: DEFAULTS.get(key, "") for key in lacking}
    keys = setting_keys(rows)
    return [{key: row[key] for key in keys} | defaults | row for row in rows]
