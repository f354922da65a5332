"""The tables of one run, with the replicates behind their rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from spacerloss.model.types import Bools, Floats
from spacerloss.study.config.schema import RENAMED, Config
from spacerloss.study.results.estimates_file import EstimatesReader
from spacerloss.study.results.measures import all_measures
from spacerloss.study.results.rows import MEASURED, Row


@dataclass(frozen=True)
class Results:
    folder: Path
    record: dict[str, Any]  # provenance.json
    config: Config
    summary: list[Row]
    comparisons: list[Row]
    # Of a run that has not finished: the settings that have, all its settings, and their tables.
    partial: tuple[int, int] | None = None
    scratch: TemporaryDirectory[str] | None = None

    @property
    def reference(self) -> str:
        return str(self.record.get("reference", self.summary[0]["estimator"]))

    @property
    def estimates_file(self) -> Path:
        return Path(self.scratch.name if self.scratch else self.folder, "estimates.parquet")

    @cached_property
    def _reader(self) -> EstimatesReader:
        return EstimatesReader(self.estimates_file)

    def read(self, row: int, columns: Sequence[str] = MEASURED) -> Floats:
        """Numeric columns of the replicates behind a row of the summary, a row for each.

        By default that is `Estimates.table()`. A column that format 1 lacks is NaN.
        """
        size = self.config.replicates
        table = np.full((len(columns), size), math.nan)
        for place, key in enumerate(columns):
            name = key if key in self._reader.columns else key.removeprefix(RENAMED)
            if name in self._reader.columns:
                table[place] = self._reader.read(name, row * size, (row + 1) * size)
        return table

    def failed(self, row: int) -> Bools:
        """The replicates behind a row of the summary on which a command gave no answer."""
        if not self.summary[row].get("failed"):
            return np.zeros(self.config.replicates, dtype=bool)
        return np.asarray(self.read(row, ["status"])[0] > 0)

    def measures(self, row: int, inside: Bools | slice = slice(None)) -> dict[str, float]:
        """The measures of the replicates behind a row of the summary, or of some of them."""
        rho, theta, gain_factor = self.read(row, ["rho", "theta", "gain_factor"])[:, inside]
        failures = int(self.failed(row)[inside].sum())
        return all_measures(rho, theta * gain_factor, self.read(row)[:, inside], failures)
