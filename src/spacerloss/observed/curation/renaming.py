"""Giving strains the names that the user pairs them with."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.names import tips_of
from spacerloss.observed.formats.records import Reading

_Pairs = Sequence[tuple[str, str]]


RENAMED = Kind(
    "renamed",
    Gravity.ROUTINE,
    "{count:strain} renamed",
    "Renamed {count:strain}, such as {name:quoted} to {new:quoted}.",
)


def new_names(pairs: _Pairs, reading: Reading, notices: list[Notice]) -> dict[str, str]:
    """For each strain that is in a pair, its other name. Either column may hold the new names."""
    names, swapped = reading.names, [(new, old) for old, new in pairs]
    pairs = max(pairs, swapped, key=lambda own: _fit(own, reading))
    # A strain that has its new name already keeps it, however much that is like an old one.
    olds, news = map(set, zip(*pairs, strict=True))
    open_to_change = [name for name in names if name in olds or name not in news]
    listed_as = tips_of(open_to_change, olds, contigs=reading.by_contig)
    if not listed_as:
        raise InputError(
            f"--rename: the table names none of the strains, such as {quoted(names[0])}."
        )
    used, new_of = set(listed_as.values()), dict[str, str]()
    for old, new in pairs:
        if old in used and new_of.setdefault(old, new) != new:
            raise InputError(
                f"--rename: {quoted(old)} is paired with {quoted(new_of[old])} and with "
                f"{quoted(new)}. Keep one."
            )
    renamed = {name: new_of[old] for name, old in listed_as.items()}
    if not reading.by_contig:  # only contigs may share a strain
        _refuse_clashes(names, renamed)
    name, new = next(iter(renamed.items()))
    notices += RENAMED.counting(renamed.values(), name=name, new=new)
    return renamed


def _fit(pairs: _Pairs, reading: Reading) -> tuple[int, int]:
    """How many strains the first column names: in any spelling, and then exactly."""
    names, listed = reading.names, {old for old, _ in pairs}
    return len(tips_of(names, listed, contigs=reading.by_contig)), len(listed.intersection(names))


def _refuse_clashes(names: Sequence[str], renamed: Mapping[str, str]) -> None:
    owner: dict[str, str] = {}
    for name in names:
        new = renamed.get(name, name)
        if owner.setdefault(new, name) != name:
            raise InputError(
                f"--rename: {listing([owner[new], name])} would both be called {quoted(new)}. "
                "Give each strain a name of its own."
            )


def with_names(reading: Reading, renamed: Mapping[str, str]) -> Reading:
    records = [replace(r, strain=renamed.get(r.strain, r.strain)) for r in reading.records]
    without_array = [renamed.get(name, name) for name in reading.without_array]
    return replace(reading, records=records, without_array=without_array)
