"""What a survey finds: its loci, and a pooled rate for each unit. All reports come from this."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from spacerloss.common.errors import InputError, quoted
from spacerloss.inference.pooling.counts import Counts
from spacerloss.inference.pooling.pool import Pool, PooledRate, p_value
from spacerloss.observed.formats.grid import refuse_twins
from spacerloss.observed.report.rows import LocusRow
from spacerloss.observed.report.summary import UNIT, UNIT_IN_YEARS, UNIT_WITHOUT_TREE
from spacerloss.observed.survey.groups import Outcome, Surveyed
from spacerloss.observed.survey.sheet import Entry

MAX_LABELS, MAX_UNITS = 100, 20
# Rates per SNP and per substitution at a site differ by the length of the genome.
APART = 10_000
UNITS_DIFFER = f"rates differ over {APART:,}-fold, so the trees seem to have different units"


@dataclass(frozen=True)
class Member:
    """A locus of a group."""

    group: str
    labels: dict[str, str]
    row: LocusRow
    counts: Counts | None  # None if it is not pooled
    why_not_pooled: str

    @classmethod
    def of(cls, entry: Entry, locus: Surveyed) -> Self:
        row = replace(locus.row, cas_type=entry.labels.get("cas_type") or locus.row.cas_type)
        if row.unit == UNIT and (unit := entry.labels.get("tree_unit")):
            row = replace(row, unit=f"{UNIT} ({unit})")
        labels = entry.labels | {"cas_type": row.cas_type}
        return cls(entry.group, labels, row, locus.counts, locus.why_not_pooled)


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
    p_value: float | None  # that the labels have one rate


@dataclass(frozen=True)
class Survey:
    entries: Sequence[Entry]
    members: list[list[Member]]  # for each entry
    problems: list[str]  # for each entry, why it could not be read
    units: list[OfUnit]  # the one with most pooled loci is first
    by: str | None
    left_out: Counter[str]

    @classmethod
    def of(cls, entries: Sequence[Entry], outcomes: Sequence[Outcome], by: str | None) -> Self:
        pairs = zip(entries, outcomes, strict=True)
        members = [[Member.of(entry, locus) for locus in own.loci] for entry, own in pairs]
        if _seem_to_differ(one for own in members for one in own if one.row.unit == UNIT):
            members = [list(map(_unpooled_if_unnamed, own)) for own in members]
        units = _grouped((one for own in members for one in own), lambda one: one.row.unit)
        found = [_of_unit(unit, own, by) for unit, own in units.items()]
        found.sort(key=_rank)
        left_out = sum((Counter(own.left_out) for own in outcomes), Counter[str]())
        return cls(entries, members, [own.problem for own in outcomes], found, by, left_out)

    @property
    def loci(self) -> list[Member]:
        return [one for own in self.members for one in own]


def check_labels(entries: Sequence[Entry], by: str | None) -> None:
    """Refuse, before any work is done, labels that are mistyped or too many."""
    for column, limit in ((by, MAX_LABELS), ("tree_unit", MAX_UNITS)):
        labels = {entry.labels.get(column or "", "") for entry in entries} - {""}
        if len(labels) > limit:
            raise InputError(
                f"The column {quoted(column)} has {len(labels):,} labels. The limit is {limit}."
            )
        refuse_twins(labels, f"In the column {quoted(column)}, the labels")


def _seem_to_differ(members: Iterable[Member]) -> bool:
    rows = [(one.group, one.row) for one in members if one.counts]
    if not rows:
        return False
    slow, fast = min(rows, key=lambda x: x[1].rho_high), max(rows, key=lambda x: x[1].rho_low)
    return slow[0] != fast[0] and fast[1].rho_low > APART * slow[1].rho_high


def _unpooled_if_unnamed(one: Member) -> Member:
    is_unnamed = one.row.unit == UNIT and one.counts
    return replace(one, counts=None, why_not_pooled=UNITS_DIFFER) if is_unnamed else one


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
    return OfUnit(
        unit,
        members,
        _pooled(_pool(used), used),
        {label: _pooled(pool, labelled[label]) for label, pool in pools.items()},
        p_value(list(pools.values())) if len(pools) > 1 else None,
    )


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
