"""Arrays as the readers find them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from spacerloss.errors import InputError, quoted
from spacerloss.formats.dna import is_dna
from spacerloss.model.batch import MAX_SPACERS

MAX_SPACER_LENGTH = 1000  # bases


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    kind: str | None = None  # the format, if it is not to be detected
    encoding: str | None = None
    cctk_arrays: Sequence[str] = ()
    keep_low_evidence: bool = False


@dataclass(frozen=True)
class Source:
    """A file or folder that is being read."""

    path: Path
    options: ReadOptions
    warnings: list[str]


@dataclass(frozen=True)
class Record:
    strain: str
    spacers: list[str]
    place: str  # the file and line, for messages
    locus: str = ""  # as the input names it
    # What an array finder adds. It lists the spacers in the contig's order.
    contig: str = ""
    span: tuple[int, int] | None = None
    repeat: str = ""
    strand: int = 0  # 1 if the leader is said to come first, −1 if last
    strand_unknown: bool = False  # a table has a strand column, which does not say
    doubtful: bool = False


@dataclass(frozen=True)
class Reading:
    records: list[Record]
    leader_first: bool = True
    grouped: bool = True  # the input says which arrays belong to one locus
    by_contig: bool = False  # the strains' names are those of sequences, perhaps several each
    panel: Sequence[str] = ()  # the spacers in their order, if a fixed set was probed for
    without_array: list[str] = field(default_factory=list)  # strains in which a finder found none
    header: Record | None = None  # the first record, if it may be a header that we do not know
    header_fits: bool = False  # it leaves no doubt that the other columns are spacers


def check_total(spacers: int, place: object) -> None:
    if spacers > MAX_SPACERS:
        raise InputError(f"{place}: past the limit of {MAX_SPACERS:,} spacers in all.")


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


def sequence(text: str, place: str) -> str:
    """A spacer that must be DNA."""
    if len(text) > MAX_SPACER_LENGTH:
        raise InputError(
            f"{place}: a sequence of {len(text):,} bases is past the limit of "
            f"{MAX_SPACER_LENGTH:,} for a spacer. If this is a genome, run an array finder on it."
        )
    if not is_dna(text, shortest=1):
        raise InputError(f"{place}: the spacer {quoted(text)} is not a DNA sequence.")
    return text
