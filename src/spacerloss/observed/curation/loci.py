"""From what was read to loci: an array for each strain, leader first."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, cast

from spacerloss.common.errors import counted
from spacerloss.common.notices import Notice
from spacerloss.model.batch import Arrays, arrays_and_breaks, cut_at_marks, in_pieces
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.doubts import trusting, without_doubtful
from spacerloss.observed.curation.grouping import assign
from spacerloss.observed.curation.leader import Direction, leader_first
from spacerloss.observed.curation.mixtures import TWO_ARRAYS
from spacerloss.observed.curation.spacers import match_spacers, sequences_as_read, spell_by_locus
from spacerloss.observed.curation.strains import CurationOptions, name_strains
from spacerloss.observed.formats.records import Reading, Record
from spacerloss.observed.formats.repeats import consensus


@dataclass(frozen=True, eq=False, repr=False)
class Locus(Mapping[str, list[str]]):
    """One locus's arrays, leader first. It can be used as a mapping from strain to spacers."""

    name: str
    arrays: dict[str, list[str]]
    lacking: list[str] = field(default_factory=list)  # strains that were read, but without it
    notices: list[Notice] = field(default_factory=list)
    direction: Direction | None = None  # None if the input gives it
    unsure: list[str] = field(default_factory=list)  # the strains whose leader end is undecided
    merged: dict[str, list[str]] = field(default_factory=dict)
    # By spacer, on the strand that runs from leader to trailer; empty if the spacers are ids.
    sequences: dict[str, str] = field(default_factory=dict)
    repeat: str = ""  # the consensus, leader first; empty if the input has none
    cas_type: str = ""  # as the finder calls most of the arrays that it types
    # By strain: True if the array lies far from its contig's ends, and False if it may be cut
    # short. A strain is missing where the input does not tell.
    whole: dict[str, bool] = field(default_factory=dict)
    # By strain, where its array is broken: the places of the unknown stretches, as in `Breaks`.
    breaks: dict[str, tuple[int, ...]] = field(default_factory=dict)
    panel: bool = False  # only a fixed set of spacers was looked for, so no gains show

    @classmethod
    def from_lists(cls, arrays: Arrays) -> Self:
        """From lists of any spacers, with their marks of breaks read as in a file."""
        lists = cast(Mapping[str, list[str]], arrays)
        spacers, breaks = arrays_and_breaks({s: cut_at_marks(own) for s, own in lists.items()})
        open_ended = (s for s, own in breaks.items() if {0, len(spacers[s])}.intersection(own))
        return cls("1", spacers, whole=dict.fromkeys(open_ended, False), breaks=breaks)

    def pieces(self, strain: str) -> list[list[str]]:
        """A strain's array, cut at its breaks. An empty piece stands for an unknown end."""
        return in_pieces(self.arrays[strain], self.breaks.get(strain, ()))

    def with_pieces(self, pieces: Mapping[str, Sequence[Sequence[str]]]) -> Self:
        """The locus with these arrays in place of its own."""
        arrays, breaks = arrays_and_breaks(pieces)
        return replace(self, arrays=arrays, breaks=breaks)

    def turned(self, strains: Collection[str]) -> Self:
        """The locus with the arrays of these strains read from their other end."""
        step = {strain: -1 if strain in strains else 1 for strain in self}
        return self.with_pieces(
            {s: [p[:: step[s]] for p in self.pieces(s)[:: step[s]]] for s in self}
        )

    def __getitem__(self, strain: str) -> list[str]:
        return self.arrays[strain]

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    def __repr__(self) -> str:
        repeat = f", repeat {self.repeat}" if self.repeat else ""
        return f"<Locus {self.name!r}: {counted(len(self), 'strain')}{repeat}>"


def find_loci(
    reading: Reading, tree: Tree | None, options: CurationOptions, notices: list[Notice]
) -> list[Locus]:
    """The loci of two strains or more, ranked by their strains and then by their spacers.

    With no tree, the strains keep the input's names and the arrays alone tell the direction.
    """
    if reading.runs == "either way":
        reading = replace(reading, records=_on_one_strand(reading.records))
    reading = trusting(reading) if options.keep_low_evidence else without_doubtful(reading, notices)
    # Names come before loci: a locus has one array in each strain, and only the tips tell which
    # contigs are one strain's.
    records, strains = name_strains(reading, tree, options, notices)
    return sort_into_loci(replace(reading, records=records), strains, tree, options, notices)


def sort_into_loci(
    reading: Reading,
    strains: Sequence[str],
    tree: Tree | None,
    options: CurationOptions,
    notices: list[Notice],
) -> list[Locus]:
    """As `find_loci`, for records that are all to be used and have the names of their `strains`."""
    from_finder = reading.runs == "either way"
    arrays = match_spacers(_by_content(reading.records), options.merge_distance, notices)
    candidates = assign(arrays, notices, labelled=reading.labelled)
    mixed = {strain for one in notices if one.kind is TWO_ARRAYS for strain in one.strains}
    merged = spell_by_locus(candidates, notices)
    directed = leader_first(candidates, reading, tree, options)

    loci = []
    for number, candidate in enumerate(candidates, 1):
        arrays, direction, unsure = directed[candidate]
        arrays.sort(key=lambda array: array.strain)
        sequences = sequences_as_read(arrays)
        # A finder spells a spacer as the contig happens to run, so its sequence names it.
        name = {s: sequences[s] if from_finder else s for array in arrays for s in array.stranded}
        locus = Locus(
            candidate.name or str(number),
            {array.strain: [name[spacer] for spacer in array.spacers] for array in arrays},
            lacking=[one for one in strains if one not in candidate.arrays and one not in mixed],
            notices=candidate.notices,
            direction=direction,
            unsure=sorted(unsure),
            merged={name[s]: variants for s, variants in merged[candidate].items() if s in name},
            sequences={name[spacer]: dna for spacer, dna in sequences.items()},
            repeat=consensus(array.repeat for array in arrays),
            cas_type=_of_most([array.cas_type for array in arrays if array.cas_type]),
            whole={array.strain: array.whole for array in arrays if array.whole is not None},
            breaks={array.strain: array.breaks for array in arrays if array.breaks},
            panel=bool(reading.panel),
        )
        loci.append(locus)
    return loci


def _of_most(labels: list[str]) -> str:
    return next((one for one, count in Counter(labels).items() if 2 * count > len(labels)), "")


def _on_one_strand(records: list[Record]) -> list[Record]:
    """Each contig's arrays on the strand that their bases choose, whichever the finder read."""
    contigs = defaultdict(list)
    for record in records:
        contigs[record.strain, record.contig].append(record)
    result = []
    for own in contigs.values():
        mirrored = [record.mirrored() for record in own]
        again = [record.mirrored() for record in mirrored]  # in the same letters
        result += min(again, mirrored, key=lambda strand: sorted(one.spacers for one in strand))
    return result


def _by_content(records: list[Record]) -> list[Record]:
    """In an order that no strain's name and no file's place has a say in, since ties go by it.

    Loci that the input names keep their order.
    """
    labels = {label: rank for rank, label in enumerate(dict.fromkeys(r.locus for r in records))}
    own = {
        one: (one.spacers, one.breaks, one.repeat, one.strand, one.closed, one.worn, str(one.whole))
        for one in records
    }
    genome = defaultdict(list)
    for record in sorted(records, key=own.__getitem__):
        genome[record.strain].append(own[record])
    return sorted(records, key=lambda one: (labels[one.locus], own[one], genome[one.strain]))
