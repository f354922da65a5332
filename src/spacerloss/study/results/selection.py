"""A view of chosen parts of stored results, for `spacerloss plot`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.study.config.experiment import check_reference
from spacerloss.study.config.schema import longest_lists
from spacerloss.study.results.choice import Where
from spacerloss.study.results.labels import RESULTS, setting_keys
from spacerloss.study.results.opening import Results
from spacerloss.study.results.paired import compare
from spacerloss.study.results.tables import read_rho_hats
from spacerloss.study.results.text_tables import Row
from spacerloss.study.results.view import View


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
