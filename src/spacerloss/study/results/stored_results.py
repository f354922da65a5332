"""The tables of one run, with the replicates behind their rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from spacerloss.model.types import Bools, Floats
from spacerloss.study.config.roles import ESTIMATOR, STATISTIC, Role
from spacerloss.study.config.schema import RENAMED, Config
from spacerloss.study.results.estimates_file import EstimatesReader
from spacerloss.study.results.measures import (
    all_measures,
    summarise_comparison,
    summarise_statistic,
)
from spacerloss.study.results.rows import Row, rows_if_any


@dataclass(frozen=True)
class Results:
    folder: Path
    record: dict[str, Any]  # provenance.json
    config: Config
    tables: Mapping[Role, list[Row]]  # for each kind of method that it has, a row for each setting
    # Of a run that has not finished: the settings that have, all its settings, and their tables.
    partial: tuple[int, int] | None = None
    scratch: TemporaryDirectory[str] | None = None
    _readers: dict[Role, EstimatesReader] = field(default_factory=dict, init=False)

    @property
    def summary(self) -> list[Row]:
        return self.tables.get(ESTIMATOR, [])

    @property
    def reference(self) -> str:
        return str(self.record.get("reference") or self.summary[0]["estimator"])

    def path(self, name: str) -> Path:
        return Path(self.scratch.name if self.scratch else self.folder, name)

    @cached_property
    def timing(self) -> list[Row]:
        return rows_if_any(self.path("timing.tsv"))

    @cached_property
    def seconds(self) -> list[float]:
        """For each row of the summary, or none if the run timed nothing."""
        estimators = {row["estimator"] for row in self.summary}
        return [row["seconds"] for row in self.timing if row["estimator"] in estimators]

    def read(self, row: int, columns: Sequence[str] = (), role: Role = ESTIMATOR) -> Floats:
        """Numeric columns of the replicates behind a row of a table, a row for each.

        By default they are the role's fields. A column that format 1 lacks is NaN.
        """
        if role not in self._readers:
            self._readers[role] = EstimatesReader(self.path(role.file))
        reader, size, columns = self._readers[role], self.config.replicates, columns or role.fields
        table = np.full((len(columns), size), math.nan)
        for place, key in enumerate(columns):
            name = key if key in reader.columns else key.removeprefix(RENAMED)
            if name in reader.columns:
                table[place] = reader.read(name, row * size, (row + 1) * size)
        return table

    def failed(self, row: int) -> Bools:
        """The replicates behind a row of the summary on which a command gave no answer."""
        if not self.summary[row].get("failed"):
            return np.zeros(self.config.replicates, dtype=bool)
        return np.asarray(self.read(row, ["status"])[0] > 0)

    def measures(
        self, row: int, inside: Bools | slice = slice(None), role: Role = ESTIMATOR
    ) -> dict[str, float]:
        """The measures of the replicates behind a row of a table, or of some of them."""
        table = self.read(row, role=role)[:, inside]
        if role != ESTIMATOR:
            return (
                summarise_statistic(*table) if role == STATISTIC else summarise_comparison(*table)
            )
        rho, theta, gain_factor = self.read(row, ["rho", "theta", "gain_factor"])[:, inside]
        return all_measures(rho, theta * gain_factor, table, int(self.failed(row)[inside].sum()))
