"""Arrays as the readers find them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from statistics import median_low
from typing import Literal, NamedTuple, Self

from rapidfuzz.distance import Levenshtein

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.common.text import read_text
from spacerloss.model.batch import BREAK, MAX_SPACERS, cut_at_marks, end_to_end, in_pieces
from spacerloss.observed.formats.dna import is_dna, length_in_name, reverse_complement, typical

# An assembly breaks within a repeat or two of where it cuts an array, and a finder may miss a few.
_NEAR_END = 500  # bases
_LEAST_WORN = 2  # edits more than most copies of the repeat have. Any copy may have one


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    format: str | None = None  # None to detect it
    encoding: str | None = None
    cctk_arrays: Sequence[str] = ()


Progress = Callable[[str], None]  # is told what long work is at


def silent(step: str) -> None:
    """Shows no progress."""


@dataclass(frozen=True)
class Source:
    """A file or folder that is being read."""

    path: Path
    options: ReadOptions
    notices: list[Notice]
    progress: Progress = silent

    def at(self, path: Path) -> "Source":
        return replace(self, path=path)

    def text(self) -> str:
        return read_text(self.path, self.notices, encoding=self.options.encoding)


class Hole(NamedTuple):
    """Room for spacers that the finder did not report, between two that it did."""

    after: str
    before: str
    size: int  # in spacers


@dataclass(frozen=True, eq=False)
class Record:
    """One array."""

    strain: str
    spacers: list[str]
    place: str  # the file and line, for messages
    locus: str = ""  # as the input names it
    # What an array finder adds. It lists the spacers in the contig's order.
    contig: str = ""
    name_is_cut: bool = False  # as CRISPRDetect cuts that of a sequence
    span: tuple[int, int] | None = None
    repeat: str = ""
    cas_type: str = ""
    copies: tuple[str, ...] = ()  # of the repeat, until all arrays are cut alike
    flanks: tuple[str, ...] = ()  # the DNA on both sides, if we cut it from its genome
    strand: int = 0  # 1 if the leader is said to come first, −1 if last
    strand_unknown: bool = False  # a table has a strand column, which does not say
    doubtful: bool = False  # the finder does not trust it
    short: bool = False  # it is in doubt, but only for having few spacers
    whole: bool | None = None  # no contig's end cuts it; None if the input does not tell
    closed: tuple[bool, bool] = (False, False)  # its start and its end are known to be true ends
    worn: tuple[bool, bool] = (False, False)  # its first and its last repeat are degenerate
    breaks: tuple[int, ...] = ()  # where unknown stretches lie, as in `Breaks`
    joined: bool = False  # made from pieces that the finder gives apart
    holes: tuple[Hole, ...] = ()

    @property
    def pieces(self) -> list[list[str]]:
        """The stretches between its breaks. An empty one stands for an unknown end."""
        return in_pieces(self.spacers, self.breaks)

    @property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether an unknown stretch lies at its start, and at its end."""
        return 0 in self.breaks, len(self.spacers) in self.breaks

    def with_pieces(self, pieces: Sequence[Sequence[str]]) -> Self:
        spacers, breaks = end_to_end(pieces)
        return replace(self, spacers=spacers, breaks=breaks)

    def with_repeats(self, copies: Sequence[str], searched: str = "") -> Self:
        """With the copies of its repeat, if there is one on each side of every spacer.

        The repeat that was `searched` for counts as two more, which matters in a short array.
        """
        if len(copies) != len(self.spacers) + 1 or not all(
            is_dna(copy, shortest=1) for copy in copies
        ):
            return self
        repeat = typical([*copies, searched, searched] if searched else copies)
        edits = [Levenshtein.distance(copy, repeat) for copy in copies]
        least = median_low(edits) + _LEAST_WORN
        worn = edits[0] >= least, edits[-1] >= least
        return replace(self, copies=tuple(copies), worn=worn, repeat=self.repeat or repeat)

    def on_contig(self, length: int | None) -> Self:
        """With what its coordinates tell of its ends. The contig's `length` may be unknown."""
        if self.span is None:
            return self
        length = length or length_in_name(self.contig)
        near = self.span[0] <= _NEAR_END, bool(length and length - self.span[1] < _NEAR_END)
        breaks = tuple(compress((0, len(self.spacers)), near))
        closed = not near[0], bool(length) and not near[1]
        return replace(self, breaks=breaks, closed=closed).judged_by_ends()

    def judged_by_ends(self) -> Self:
        """With `whole` as its ends say."""
        return replace(self, whole=False if any(self.open_ends) else all(self.closed) or None)

    def turn(self) -> Self:
        """Read from its other end. The spacers keep their spelling."""
        return replace(
            self.with_pieces([piece[::-1] for piece in reversed(self.pieces)]),
            repeat=reverse_complement(self.repeat),
            strand=-self.strand,
            closed=self.closed[::-1],
            worn=self.worn[::-1],
            holes=tuple(Hole(before, after, size) for after, before, size in self.holes),
        )

    def mirrored(self) -> Self:
        """As a finder would give it from the other strand of its contig."""
        turned = self.turn()
        return replace(
            turned,
            spacers=list(map(reverse_complement, turned.spacers)),
            span=self.span and (-self.span[1], -self.span[0]),
            holes=tuple(
                Hole(reverse_complement(after), reverse_complement(before), size)
                for after, before, size in turned.holes
            ),
        )

    def with_marks_read(self) -> Self:
        """With a break for each mark in its list of spacers."""
        if BREAK not in self.spacers:
            return self
        pieces = cut_at_marks(self.spacers)
        whole = self.whole if pieces[0] and pieces[-1] else False
        return replace(self.with_pieces(pieces), whole=whole)


class UnknownHeader(NamedTuple):
    """A first row that reads like headings. It stays among the records until the tips can tell."""

    place: str
    fits: bool  # it leaves no doubt that the other columns were rightly read as spacers


@dataclass(frozen=True)
class Reading:
    records: list[Record]
    # A user's "list" is leader first unless its losses clearly say otherwise. "one way" says that
    # the leader may as well be at either end, but at the same in all of a locus.
    runs: Literal["list", "one way", "either way"] = "list"
    labelled: bool = True  # the records' `locus` says which belong together
    by_contig: bool = False  # the strains' names are those of sequences, perhaps several each
    panel: Sequence[str] = ()  # the spacers in their order, if a fixed set was probed for
    without_array: list[str] = field(default_factory=list)  # strains in which a finder found none
    header: UnknownHeader | None = None

    @property
    def names(self) -> list[str]:
        """All that the input speaks of, with an array or without."""
        return list(dict.fromkeys([*(one.strain for one in self.records), *self.without_array]))

    @property
    def below_header(self) -> list[Record]:
        return [one for one in self.records if not (self.header and one.place == self.header.place)]


def check_total(spacers: int, place: object) -> None:
    if spacers > MAX_SPACERS:
        raise InputError(f"{place}: past the limit of {MAX_SPACERS:,} spacers in all.")


COPIED_ARRAYS = Kind(
    "copied_arrays",
    Gravity.ROUTINE,
    "{count:repeated array} skipped",
    "{place}: skipped {count:exact copy/exact copies} of what stands above, for {strains}.",
)


def without_copies(records: Iterable[Record], notices: list[Notice]) -> list[Record]:
    """An array that is given again exactly, as when two tables are merged, counts once."""
    first: dict[tuple[object, ...], Record] = {}
    copies = []
    for record in records:
        key = record.strain, record.locus, record.strand, record.whole, *record.spacers
        if first.setdefault(key, record) is not record:
            copies.append(record)
    if copies:
        notices += COPIED_ARRAYS.counting((one.strain for one in copies), place=copies[0].place)
    return list(first.values())


def one_each(
    records: Iterable[Record], mend: str = "Keep one array for each strain."
) -> list[Record]:
    """Refuse a record that has no name, or whose strain comes twice in one locus."""
    found: dict[tuple[str, str], Record] = {}
    total = 0
    for record in records:
        if not record.strain:
            raise InputError(f"{record.place}: an array has no strain name. Add one.")
        if (first := found.setdefault((record.strain, record.locus), record)) is not record:
            raise InputError(
                f"{record.place}: strain {quoted(record.strain)} is given twice; it is also at "
                f"{first.place}. {mend}"
            )
        total += len(record.spacers)
        check_total(total, record.place)
    return list(found.values())
