"""What a study's figures are drawn from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spacerloss.model.types import Floats
from spacerloss.study.results.provenance import stored
from spacerloss.study.results.text_tables import Row, read_rows, rows_if_any


@dataclass(frozen=True)
class View:
    """`sweep` has the values of the keys that the panels are laid out by.

    A row of `paired` is a row of the summary with one more key, `.paired`, for that of paired.tsv.
    `rho_hats` gives the estimates behind each row of the summary in turn.
    """

    sweep: Mapping[str, Sequence[Any]]
    summary: list[Row]
    comparisons: list[Row]
    paired: list[Row]
    rho_hats: Callable[[], Iterable[Floats]]

    @classmethod
    def of_run(cls, folder: Path, sweep: Mapping[str, Sequence[Any]]) -> Self:
        """All of the tables that a run has just written."""

        def rho_hats() -> Iterable[Floats]:
            from spacerloss.study.results.tables import read_rho_hats  # Arrow is slow to load

            return read_rho_hats(folder / "estimates.parquet", range(len(summary)))

        summary, reference = read_rows(folder / "summary.tsv"), stored(folder)["reference"]
        others = (row for row in summary if row["estimator"] != reference)
        pairs = zip(others, rows_if_any(folder / "paired.tsv"), strict=True)
        paired = [row | {".paired": pair} for row, pair in pairs]
        return cls(sweep, summary, rows_if_any(folder / "comparisons.tsv"), paired, rho_hats)
