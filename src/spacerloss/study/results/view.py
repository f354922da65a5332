"""The parts of stored results that a user chooses."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, Self

from spacerloss.common.errors import InputError, choices, listing, quoted
from spacerloss.model.parameters import Prior
from spacerloss.model.types import Bools, Floats
from spacerloss.study.config.experiment import check_reference
from spacerloss.study.config.roles import ESTIMATOR, ROLES, Role
from spacerloss.study.config.schema import Config, longest_lists
from spacerloss.study.config.settings import DRAWN
from spacerloss.study.results.bins import bins_of
from spacerloss.study.results.measures import compare
from spacerloss.study.results.rows import (
    PARTIAL,
    PRIOR_OF,
    RESULTS,
    Row,
    is_prior,
    setting_keys,
)
from spacerloss.study.results.stored_results import Results

Columns = Mapping[str, Any]  # a setting, as it stands in the tables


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
        if wanted and not any(map(chosen.holds, settings)):
            raise InputError("--where: no setting has all of these values at once.")
        return chosen

    def holds(self, setting: Columns) -> bool:
        return all(any(_is(setting[k], t) for t in texts) for k, texts in self.wanted.items())


def values_of(key: str, settings: Iterable[Columns]) -> str:
    values = dict.fromkeys(setting[key] for setting in settings)
    return listing([v if isinstance(v, str) else f"{v:.12g}" for v in values], most=12)


def _is(value: Any, text: str) -> bool:
    if isinstance(value, str):
        return value == text or (
            is_prior(value) and value.replace(" ", "") == text.replace(" ", "")
        )
    try:
        return math.isclose(value, float(text), rel_tol=1e-11)  # the tables have twelve digits
    except ValueError:
        return False


@dataclass(frozen=True)
class Group:
    """One method's replicates in one setting, or those of them that `inside` picks."""

    row: Row  # as in its role's table
    results: Results
    place: int  # of the whole setting's row in that table
    role: Role
    inside: Bools | None = None

    @property
    def name(self) -> str:
        return str(self.row[self.role.name])

    @property
    def seconds(self) -> float:
        """For a data set, if it is an estimator's and was timed."""
        known = self.results.seconds
        return known[self.place] if self.place < len(known) else math.nan

    def read(self, columns: Sequence[str] = ()) -> Floats:
        table = self.results.read(self.place, columns, self.role)
        return table if self.inside is None else table[:, self.inside]

    def measures(self) -> dict[str, float]:
        inside = slice(None) if self.inside is None else self.inside
        return self.results.measures(self.place, inside, self.role)


@dataclass(frozen=True)
class View:
    """The chosen parts of results, which figures and tables are made from.

    `sweep` has the values of the keys that the panels are laid out by. Each of the `settings` has
    the groups of all its methods of one `role` by name, of which those in `shown` are shown.
    """

    sweep: Mapping[str, Sequence[Any]]
    settings: list[dict[str, Group]]
    role: Role
    shown: Sequence[str]
    reference: str
    others: Mapping[Role, "View"] = field(default_factory=dict)  # the same settings' later roles
    binned: str = ""  # the drawn key whose bins stand for settings
    kept: dict[str, Any] = field(default_factory=dict, init=False)  # what was worked out from it

    def of(self, role: Role) -> "View | None":
        return self if role == self.role else self.others.get(role)

    @cached_property
    def groups(self) -> list[Group]:
        return [one for own in self.settings for name, one in own.items() if name in self.shown]

    @property
    def summary(self) -> list[Row]:
        return [group.row for group in self.groups]

    @property
    def words(self) -> set[str]:
        """The user's own, for which a figure needs fonts."""
        rows = (row for view in (self, *self.others.values()) for row in view.summary)
        return {x for row in rows for pair in row.items() for x in pair if isinstance(x, str)}

    @property
    def configs(self) -> list[Config]:
        return list({one.results.folder: one.results.config for one in self.groups}.values())

    @property
    def drawn(self) -> list[str]:
        """The keys that have a prior in some setting."""
        keys = dict.fromkeys(key for config in self.configs for key in config.drawn())
        return [key for key in keys if any(is_prior(row[key]) for row in self.summary)]

    @property
    def unpaired(self) -> list[Path]:
        """The results that lack the reference."""
        lacking = (x for x in self.settings if self.reference and self.reference not in x)
        return list(dict.fromkeys(one.results.folder for own in lacking for one in own.values()))

    @property
    def has_pairs(self) -> bool:
        others = set(self.shown) - {self.reference}
        return any(self.reference in own and others & own.keys() for own in self.settings)

    def paired(self) -> Iterator[Row]:
        """The summary's rows with one more key, `.paired`, for the columns of paired.tsv.

        They come from the estimates, so that any estimator can be the reference, in any format.
        """
        for groups in self.settings:
            if reference := groups.get(self.reference):
                (rho,), theirs = reference.read(["rho"]), reference.read()
                for name, group in groups.items():
                    if name in self.shown and name != self.reference:
                        pair = {"reference": self.reference} | compare(rho, group.read(), theirs)
                        yield group.row | {".paired": pair}

    def along(self, key: str) -> Self:
        """The view in which each setting is cut into bins of a drawn key, each like a setting."""
        given = (
            x for one in self.configs for own in one.sweeps().values() for x in own.get(key, [])
        )
        texts = {row[key] for row in self.summary}
        priors = [one for one in given if isinstance(one, Prior) and str(one) in texts]
        settings = [part for groups in self.settings for part in _binned(groups, key, priors)]
        rows = [group.row for groups in settings for group in groups.values()]
        # Priors that stand in one list need panels of their own. Scenarios have those already.
        keys = [key, PRIOR_OF + key] if len(self.sweep.get(key, ())) > 1 else [key]
        return replace(
            self, sweep={**self.sweep, **_values(keys, rows)}, settings=settings, binned=key
        )


def _binned(groups: dict[str, Group], key: str, priors: list[Prior]) -> Iterator[dict[str, Group]]:
    """One setting in bins. Without a prior it is one bin, as is a default that is not drawn."""
    first = next(iter(groups.values()))
    if (given := first.row[key]) != DRAWN and isinstance(given, str) and not is_prior(given):
        raise InputError(f"Some results lack numbers for {quoted(key)}. Show them one at a time.")
    (values,) = first.read([key])
    for own, inside in bins_of(key, given, values, priors).items():
        keys = {PRIOR_OF + key: given if isinstance(given, str) else "fixed"}
        parts = {name: replace(group, inside=inside) for name, group in groups.items()}
        yield {
            name: replace(part, row=keys | part.row | {key: own} | part.measures())
            for name, part in parts.items()
        }


def select(
    results: Sequence[Results],
    warnings: list[str],
    where: Sequence[str] = (),
    estimators: Sequence[str] = (),
    reference: str | None = None,
) -> View:
    """The view of the settings that `where` picks, and of these `estimators`, or else of all.

    The reference need not be among those shown. Results with no estimator give a view of their
    statistics, or else of their comparisons.
    """
    first = [next(iter(one.tables.values())) for one in results]
    keys = list(dict.fromkeys(chain(*map(setting_keys, first))))
    labels = _labels([one.folder for one in results])

    unfinished = [(label, one.partial) for one, label in zip(results, labels, strict=True)]
    mark = " ".join(
        f"Partial results: {label} has finished {counts[0]:,} of its {counts[1]:,} settings."
        for label, counts in unfinished
        if counts
    )

    def aligned(rows: list[Row], label: str) -> list[Row]:
        """With the same keys in all results, and one more that tells the results apart."""
        if len(results) == 1 and not mark:
            return rows
        extra = {RESULTS: label} if len(results) > 1 else {}
        marked = {PARTIAL: mark} if mark else {}
        return [{key: row.get(key, "") for key in keys} | extra | row | marked for row in rows]

    everything = (row for own in zip(first, labels, strict=True) for row in aligned(*own))
    chosen = Where.parse(where, [{key: row[key] for key in keys} for row in everything if where])
    names = list(dict.fromkeys(row["estimator"] for one in results for row in one.summary))
    estimators = [name for asked in estimators for name in _named(asked, names)]
    check_reference(reference, names)

    views = {}
    for role in (role for role in ROLES.values() if any(role in one.tables for one in results)):
        each = zip(results, labels, strict=True)
        tables = [(one, aligned(one.tables.get(role, []), label)) for one, label in each]
        views[role] = _of_role(role, tables, chosen)
    if view := views.get(ESTIMATOR):
        reference = reference or next(one.reference for one in results if one.summary)
        views[ESTIMATOR] = replace(view, shown=estimators or names, reference=reference)
    view, *later = views.values()
    for one in results:
        if not any(group.results is one for own in views.values() for group in own.groups):
            warnings.append(f"{one.folder} has nothing of what was chosen.")
    if not view.groups:
        raise InputError(f"None of the chosen settings has any of the chosen {view.role.key}.")
    return replace(view, others={one.role: one for one in later if one.groups})


def _of_role(role: Role, tables: list[tuple[Results, list[Row]]], chosen: Where) -> View:
    settings, sweeps = [], []
    for results, rows in tables:
        each = len({row[role.name] for row in rows}) or 1
        settings += [
            {rows[i][role.name]: Group(rows[i], results, i, role) for i in range(at, at + each)}
            for at in range(0, len(rows), each)
            if chosen.holds(rows[at])
        ]
        for scenario, swept in results.config.sweeps().items():
            alike = [row for row in rows if row["scenario"] == scenario and chosen.holds(row)]
            sweeps.append(_values(swept, alike))
    # As `Config.sweep`. A key that only tells scenarios or results apart has one value.
    apart = _values(("scenario", RESULTS), [next(iter(own.values())).row for own in settings])
    sweep = longest_lists([*sweeps, {key: own for key, own in apart.items() if len(own) > 1}])
    return View(sweep, settings, role, list(dict.fromkeys(chain(*settings))), "")


def _named(asked: str, names: Sequence[str]) -> list[str]:
    """The estimator of this name, or else all the variants that its options made."""
    found = [asked] if asked in names else [n for n in names if n.startswith(f"{asked}(")]
    if not found:
        raise InputError(f"The results have no estimator {quoted(asked)}.{choices(asked, names)}")
    return found


def _labels(folders: Sequence[Path]) -> list[str]:
    """Each folder's name or, if two have the same, its path as it was typed."""
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise InputError("The same results are given twice. Remove one.")
    names = [folder.resolve().name for folder in folders]
    return names if len(set(names)) == len(names) else list(map(str, folders))


def _values(keys: Iterable[str], rows: Sequence[Row]) -> dict[str, list[Any]]:
    return {key: list(dict.fromkeys(row.get(key) for row in rows)) for key in keys}
