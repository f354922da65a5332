"""Stored results of any format, opened as today's, and the parts of them that a user chooses."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow.parquet as pq

from spacerloss.common.errors import InputError, choices, listing, quoted
from spacerloss.model.types import Floats
from spacerloss.study.config.experiment import check_reference
from spacerloss.study.config.schema import Config, longest_lists, stored_config
from spacerloss.study.config.settings import DEFAULTS, MODEL_KEYS
from spacerloss.study.results.measures import compare, summarise_further
from spacerloss.study.results.provenance import FORMAT_VERSION, damaged_tables, stored
from spacerloss.study.results.rows import (
    MEASURED,
    RESULTS,
    Row,
    read_rows,
    rows_if_any,
    setting_keys,
)

_NEEDED = ("provenance.json", "estimates.parquet", "summary.tsv", "comparisons.tsv")
Columns = Mapping[str, Any]  # a setting, as it stands in the tables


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


def read_tables(
    path: Path, rows: Iterable[int], columns: Sequence[str] = MEASURED
) -> Iterator[Floats]:
    """The estimates behind these rows of the summary. A column that format 1 lacks is NaN."""
    with pq.ParquetFile(path) as file:
        present = [name for name in columns if name in file.schema_arrow.names]
        for row in rows:
            group = file.read_row_group(row, columns=present)
            table = np.full((len(columns), len(group)), np.nan)
            for name in present:
                chunks = (np.frombuffer(c.buffers()[1], float, len(c)) for c in group[name].chunks)
                table[columns.index(name)] = np.concatenate(list(chunks))
            yield table


def read_rho_hats(path: Path, rows: Iterable[int]) -> Iterator[Floats]:
    return (table[0] for table in read_tables(path, rows, ["rho_hat"]))


@dataclass(frozen=True)
class Where:
    """A setting is chosen if each of these keys has one of its values."""

    wanted: dict[str, list[str]]

    @classmethod
    def parse(cls, entries: Iterable[str], settings: Sequence[Columns]) -> Self:
        """Every key and value must be among `settings`, so that no typing slip hides data."""
        wanted: dict[str, list[str]] = {}
        for entry in entries:
            key, equals, text = (part.strip() for part in entry.partition("="))
            if not equals:
                raise InputError(f"--where takes KEY=VALUE, not {quoted(entry)}.")
            key = "sample_size" if key == "n" and key not in settings[0] else key
            if key not in settings[0]:
                raise InputError(
                    f"--where: the results have no key {quoted(key)}.{choices(key, settings[0])}"
                )
            if not any(_is(setting[key], text) for setting in settings):
                raise InputError(
                    f"--where: no setting has {key} = {quoted(text)}. There are: "
                    f"{values_of(key, settings)}."
                )
            wanted.setdefault(key, []).append(text)
        chosen = cls(wanted)
        if not any(map(chosen.holds, settings)):
            raise InputError("--where: no setting has all of these values at once.")
        return chosen

    def holds(self, setting: Columns) -> bool:
        return all(any(_is(setting[k], t) for t in texts) for k, texts in self.wanted.items())


def values_of(key: str, settings: Iterable[Columns]) -> str:
    values = dict.fromkeys(setting[key] for setting in settings)
    return listing([v if isinstance(v, str) else f"{v:.12g}" for v in values], most=12)


def _is(value: Any, text: str) -> bool:
    if isinstance(value, str):
        return value == text
    try:
        return math.isclose(value, float(text), rel_tol=1e-11)  # the tables have twelve digits
    except ValueError:
        return False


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
            return read_rho_hats(folder / "estimates.parquet", range(len(summary)))

        summary, reference = read_rows(folder / "summary.tsv"), stored(folder)["reference"]
        others = (row for row in summary if row["estimator"] != reference)
        pairs = zip(others, rows_if_any(folder / "paired.tsv"), strict=True)
        paired = [row | {".paired": pair} for row, pair in pairs]
        return cls(sweep, summary, rows_if_any(folder / "comparisons.tsv"), paired, rho_hats)


@dataclass(frozen=True)
class _Part:
    """The chosen settings of one result. `summary` has its rows by their places in the table."""

    results: Results
    summary: dict[int, Row]
    comparisons: list[Row]


def select(
    results: Sequence[Results],
    where: Sequence[str],
    estimators: Sequence[str],
    reference: str | None,
    warnings: list[str],
) -> View:
    """Without `estimators`, all are shown. The reference need not be among those shown."""
    keys = list(dict.fromkeys(chain(*(setting_keys(one.summary) for one in results))))
    labels = _labels([one.folder for one in results])
    if RESULTS in keys and len(results) > 1:
        raise InputError(
            f"A simulator's parameter is called {RESULTS!r}, like the key that tells several "
            "results apart. Plot them one at a time."
        )

    def aligned(rows: list[Row], label: str) -> list[Row]:
        """With the same keys in all results, and one more that tells the results apart."""
        extra = {RESULTS: label} if len(results) > 1 else {}
        return [{key: row.get(key, "") for key in keys} | extra | row for row in rows]

    summaries = [aligned(one.summary, label) for one, label in zip(results, labels, strict=True)]
    rows = list(chain(*summaries))
    chosen = Where.parse(where, [{key: row[key] for key in keys} for row in rows])
    names = list(dict.fromkeys(row["estimator"] for row in rows))
    estimators = [name for asked in estimators for name in _named(asked, names)]
    check_reference(reference, names)

    parts = [
        _Part(
            one,
            {place: row for place, row in enumerate(summary) if chosen.holds(row)},
            list(filter(chosen.holds, aligned(one.comparisons, label))),
        )
        for one, summary, label in zip(results, summaries, labels, strict=True)
    ]
    return _view(parts, estimators or names, reference or results[0].reference, warnings)


def _named(asked: str, names: Sequence[str]) -> list[str]:
    """The estimator of this name, or else all the variants that its options made."""
    found = [asked] if asked in names else [n for n in names if n.startswith(f"{asked}(")]
    if not found:
        raise InputError(f"The results have no estimator {quoted(asked)}.{choices(asked, names)}")
    return found


def _view(parts: list[_Part], names: Sequence[str], reference: str, warnings: list[str]) -> View:
    shown = [{i: r for i, r in part.summary.items() if r["estimator"] in names} for part in parts]
    if not any(shown):
        raise InputError("None of the chosen settings has any of the chosen estimators.")
    for part, rows in zip(parts, shown, strict=True):
        if not rows:
            warnings.append(f"{part.results.folder} has nothing of what was chosen.")
        elif reference not in (row["estimator"] for row in part.summary.values()):
            warnings.append(
                f"{part.results.folder} lacks the reference {reference!r}, so it has no pairs. "
                "--reference chooses another."
            )
    files = [part.results.folder / "estimates.parquet" for part in parts]
    return View(
        _sweep(parts),
        [row for rows in shown for row in rows.values()],
        [row for part in parts for row in part.comparisons],
        [row for part in parts for row in _paired(part, names, reference)],
        lambda: chain.from_iterable(map(read_rho_hats, files, shown)),
    )


def _labels(folders: Sequence[Path]) -> list[str]:
    """Each folder's name or, if two have the same, its path as it was typed."""
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise InputError("The same results are given twice. Remove one.")
    names = [folder.resolve().name for folder in folders]
    return names if len(set(names)) == len(names) else list(map(str, folders))


def _sweep(parts: Sequence[_Part]) -> dict[str, list[Any]]:
    """As `Config.sweep`, of what was chosen. A key that only tells results apart has one value."""
    sweeps = [
        _values(keys, [row for row in part.summary.values() if row["scenario"] == scenario])
        for part in parts
        for scenario, keys in part.results.config.sweeps().items()
    ]
    labels = _values(("scenario", RESULTS), [r for part in parts for r in part.summary.values()])
    return longest_lists([*sweeps, {key: own for key, own in labels.items() if len(own) > 1}])


def _values(keys: Iterable[str], rows: Sequence[Row]) -> dict[str, list[Any]]:
    return {key: list(dict.fromkeys(row.get(key) for row in rows)) for key in keys}


def _paired(part: _Part, names: Sequence[str], reference: str) -> Iterator[Row]:
    """From the estimates, so that any estimator can be the reference, in any format."""
    estimators = len({row["estimator"] for row in part.results.summary})
    for _, group in groupby(part.summary, lambda place: place // estimators):
        places = {part.summary[place]["estimator"]: place for place in group}
        others = [place for name, place in places.items() if name in names and name != reference]
        if reference in places and others:
            tables = part.results.tables([places[reference], *others])
            theirs = next(tables)
            for place, table in zip(others, tables, strict=True):
                row = part.summary[place]
                pair = {"reference": reference} | compare(row["rho"], table, theirs)
                yield row | {".paired": pair}
