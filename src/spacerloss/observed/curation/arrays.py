"""What curation works on: arrays whose spacers can be compared, and candidates for loci."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from spacerloss.common.notices import Notice
from spacerloss.observed.formats.dna import reverse_complement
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

    @classmethod
    def of(cls, record: Record, *, is_dna: bool) -> "Array":
        return cls(**vars(record), stranded=dict.fromkeys(record.spacers, int(is_dna)))

    @property
    def is_dna(self) -> bool:
        return any(self.stranded.values())

    def turn(self) -> "Array":
        return replace(
            self,
            spacers=self.spacers[::-1],
            stranded=turned(self.stranded),
            repeat=reverse_complement(self.repeat),
            strand=-self.strand,
            holes=tuple(Hole(before, after, size) for after, before, size in self.holes),
        )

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
    """Arrays that are taken for one locus. The steps of `find_loci` change it in turn."""

    arrays: dict[str, Array] = field(default_factory=dict)  # by strain
    name: str = ""  # as the input gives it
    repeat: str = ""  # that of the first and longest array, by which others are compared with it
    notices: list[Notice] = field(default_factory=list)

    @property
    def spacers(self) -> list[str]:
        return list(dict.fromkeys(s for array in self.arrays.values() for s in array.stranded))

    @property
    def is_short(self) -> bool:
        """The finder doubts each of its arrays for being short."""
        return all(array.short for array in self.arrays.values())
