"""What a survey finds: its loci, and a pooled rate for each unit. All reports come from this."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.inference.pooling.pool import Pool, PooledRate, p_value
from spacerloss.observed.formats.grid import refuse_twins
from spacerloss.observed.report.summary import UNIT, UNIT_IN_YEARS, UNIT_WITHOUT_TREE
from spacerloss.observed.survey.groups import Outcome, Surveyed
from spacerloss.observed.survey.sheet import Entry

MAX_LABELS, MAX_UNITS = 100, 20
FEWEST_GROUPS_TO_TEST = 2  # of a label, which could otherwise not be told from its group
# Rates per SNP and per substitution at a site differ by the length of the genome. Rates per year
# get more room, since clocks differ too.
_APART = {UNIT: 10_000, UNIT_IN_YEARS: 100_000}
UNITS_DIFFER = {
    UNIT: f"rates differ over {_APART[UNIT]:,}-fold, so the trees seem to have different units",
    UNIT_IN_YEARS: f"rates differ over {_APART[UNIT_IN_YEARS]:,}-fold, so a clock seems not to be "
    "in its tree's unit",
}


@dataclass(frozen=True)
class Member(Surveyed):
    """A locus of a group. Its `counts` are None if it is not pooled."""

    group: str
    labels: dict[str, str]

    @property
    def short_caution(self) -> str:
        """Without its reason."""
        return re.split("[,:]", self.caution)[0]

    @classmethod
    def of(cls, entry: Entry, locus: Surveyed) -> Self:
        row = replace(locus.row, cas_type=entry.labels.get("cas_type") or locus.row.cas_type)
        if row.unit == UNIT and (unit := entry.labels.get("tree_unit")):
            row = replace(row, unit=f"{UNIT} ({unit})")
        labels = entry.labels | {"cas_type": row.cas_type}
        return cls(**vars(replace(locus, row=row)), group=entry.group, labels=labels)


@dataclass(frozen=True)
class Pooled(PooledRate):
    groups: int
    loci: int
    deletions: int
    no_deletion: int  # the loci that show none


@dataclass(frozen=True)
class OfUnit:
    """The loci whose rates have one unit."""

    unit: str
    members: list[Member]
    pooled: Pooled | None
    by: dict[str, Pooled]  # for each label
    p_value: float | None  # that the labels which are `tested` have one rate

    @property
    def tested(self) -> list[str]:
        return [name for name, one in self.by.items() if one.groups >= FEWEST_GROUPS_TO_TEST]


@dataclass(frozen=True)
class Survey:
    entries: Sequence[Entry]
    outcomes: Sequence[Outcome]  # one for each entry, like the next
    members: list[list[Member]]
    units: list[OfUnit]  # the one with most pooled loci is first
    by: str | None

    @classmethod
    def of(cls, entries: Sequence[Entry], outcomes: Sequence[Outcome], by: str | None) -> Self:
        pairs = zip(entries, outcomes, strict=True)
        members = [[Member.of(entry, locus) for locus in own.loci] for entry, own in pairs]
        for unit in _APART:
            if _seem_to_differ([one for own in members for one in own], unit):
                members = [[_unpooled(one, unit) for one in own] for own in members]
        units = _grouped((one for own in members for one in own), lambda one: one.row.unit)
        found = [_of_unit(unit, own, by) for unit, own in units.items()]
        found.sort(key=_rank)
        return cls(entries, outcomes, members, found, by)

    @property
    def loci(self) -> list[Member]:
        return [one for own in self.members for one in own]


def check_labels(entries: Sequence[Entry], by: str | None, clock: float | None) -> None:
    """Refuse, before any work is done, labels that are mistyped, too many, or defy the `clock`."""
    if clock and not any(one.tree for one in entries):
        raise InputError("--clock needs trees. Name them in a column 'tree'.")
    units = {one.labels.get("tree_unit") for one in entries if one.tree and not one.clock}
    if clock and len(units := units - {None, ""}) > 1:
        raise InputError(
            f"One --clock cannot fit trees in {listing(sorted(map(str, units)))}. Give each group "
            "its own, in a column 'clock'."
        )
    for column, limit in ((by, MAX_LABELS), ("tree_unit", MAX_UNITS)):
        labels = {entry.labels.get(column or "", "") for entry in entries} - {""}
        if len(labels) > limit:
            raise InputError(
                f"The column {quoted(column)} has {len(labels):,} labels. The limit is {limit}."
            )
        refuse_twins(labels, f"In the column {quoted(column)}, the labels")


def _seem_to_differ(members: Iterable[Member], unit: str) -> bool:
    rows = [(one.group, one.row) for one in members if one.counts and one.row.unit == unit]
    if not rows:
        return False
    slow, fast = min(rows, key=lambda x: x[1].rho_high), max(rows, key=lambda x: x[1].rho_low)
    return slow[0] != fast[0] and fast[1].rho_low > _APART[unit] * slow[1].rho_high


def _unpooled(one: Member, unit: str) -> Member:
    is_meant = one.row.unit == unit and one.counts
    return replace(one, counts=None, why_not_pooled=UNITS_DIFFER[unit]) if is_meant else one


def _grouped(members: Iterable[Member], key: Callable[[Member], str]) -> dict[str, list[Member]]:
    found = defaultdict(list)
    for one in members:
        found[key(one)].append(one)
    return found


def _of_unit(unit: str, members: list[Member], by: str | None) -> OfUnit:
    if not (used := [one for one in members if one.counts]):
        return OfUnit(unit, members, None, {}, None)
    labelled = _grouped(used, lambda one: one.labels[by] if by else "")
    pools = {label: _pool(own) for label, own in sorted(labelled.items()) if label}
    rates = {label: _pooled(pool, labelled[label]) for label, pool in pools.items()}
    found = OfUnit(unit, members, _pooled(_pool(used), used), rates, None)
    tested = [pools[label] for label in found.tested]
    return replace(found, p_value=p_value(tested)) if tested[1:] else found


def _pool(members: list[Member]) -> Pool:
    groups = _grouped(members, lambda one: one.group).values()
    return Pool([[one.counts for one in own if one.counts] for own in groups])


def _pooled(pool: Pool, members: list[Member]) -> Pooled:
    deletions = [one.row.deletions or 0 for one in members]
    return Pooled(
        **vars(pool.rate),
        groups=len({one.group for one in members}),
        loci=len(members),
        deletions=sum(deletions),
        no_deletion=deletions.count(0),
    )


def _rank(one: OfUnit) -> tuple[int, bool, bool, str]:
    loci = one.pooled.loci if one.pooled else 0
    return -loci, one.unit != UNIT_IN_YEARS, one.unit == UNIT_WITHOUT_TREE, one.unit
