"""What curation works on: arrays whose spacers can be compared, and candidates for loci."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from spacerloss.common.notices import Notice
from spacerloss.observed.formats.records import Hole, Record

# An array's distinct spacers in order, each with +1 or −1 for the strand that it was read on. An
# id has no strand, and gets 0.
Stranded = dict[str, int]
# For a spacer, the name that it is to have, with −1 if that spells its other strand and else +1.
NewNames = Mapping[str, tuple[str, int]]


def turned(stranded: Stranded) -> Stranded:
    return {spacer: -stranded[spacer] for spacer in reversed(stranded)}


@dataclass(frozen=True, eq=False)
class Array(Record):
    """A record that knows the strand of each spacer."""

    stranded: Stranded = field(kw_only=True)
    # For each spacer that took a near copy's name, its own name, as in `NewNames`.
    as_read: dict[str, tuple[str, int]] = field(default_factory=dict, kw_only=True)

    @classmethod
    def of(cls, record: Record, *, is_dna: bool) -> "Array":
        return cls(**vars(record), stranded=dict.fromkeys(record.spacers, int(is_dna)))

    @property
    def is_dna(self) -> bool:
        return any(self.stranded.values())

    def turn(self) -> Self:
        return replace(super().turn(), stranded=turned(self.stranded))

    def with_pieces(self, pieces: Sequence[Sequence[str]]) -> Self:
        """A spacer that it did not have gets no strand."""
        array = super().with_pieces(pieces)
        return replace(array, stranded={s: self.stranded.get(s, 0) for s in array.spacers})

    def renamed(self, names: NewNames) -> "Array":
        if names.keys().isdisjoint(self.stranded):
            return self
        new = {spacer: names.get(spacer, (spacer, 1)) for spacer in self.stranded}
        name = {spacer: name for spacer, (name, _) in new.items()}
        return replace(
            self,
            spacers=[name[spacer] for spacer in self.spacers],
            stranded={
                name[spacer]: self.stranded[spacer] * new[spacer][1] for spacer in self.spacers
            },
            holes=tuple(
                Hole(name.get(after, after), name.get(before, before), size)
                for after, before, size in self.holes
            ),
        )


@dataclass(eq=False)
class Candidate:
    """Arrays that are taken for one locus."""

    arrays: dict[str, Array]  # by strain
    name: str = ""  # as the input gives it
    notices: list[Notice] = field(default_factory=list)
