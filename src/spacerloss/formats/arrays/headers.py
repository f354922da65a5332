"""The roles of a table's columns, from its header."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property

from spacerloss.formats.arrays.grid import Row

# Headers are compared in lower case, without spaces or punctuation. Earlier patterns win.
STRAIN = (
    r"(strain|isolate)s?(name|id)?",
    r"(sample|genome|accession|assembly|taxon|tip)s?(name|id)?",
    r"names?|id",
)
_POSITION = (r"(spacer)?(position|pos)", r"(spacer)?(order|rank|index)", r"(spacer)?start")
_SPACER = (r"(spacer)?(sequence|seq)s?", r"spacers?(ids?|names?|list)?", r"(crispr|spacer)?arrays?")
_NUMBERED = r"(spacers?|sp|s|position|pos|p|v|x|col|column)?\d{1,9}"
_LOCUS = (
    r"(crispr)?(locus|loci)(id|name|number|no)?",
    r"(crispr|array|crisprarray)(id|name|number|no)?",
)
_STRAND = (r"strand|orientation|direction",)
_REPEAT, _WHOLE = (r"repeat",), (r"whole",)  # as --write-arrays calls them
CODE = (r"\w*(spoligo|binary|octal)\w*",)
_ANY_ARRAY = r"(spacer|array|crispr|locus|cr\d)\w*|\w+(spacers?|arrays?)"
TITLE_ROWS = 20


@dataclass(frozen=True)
class Columns:
    strain: int = 0
    spacers: list[int] = field(default_factory=lambda: [1])
    position: int | None = None
    locus: int | None = None
    strand: int | None = None
    arrays: list[int] = field(default_factory=list)  # their headings could stand over whole arrays
    header: list[str] = field(default_factory=list)

    @cached_property
    def repeat(self) -> int | None:
        return next(iter(find(self.header, _REPEAT)), None)

    @cached_property
    def whole(self) -> int | None:
        return next(iter(find(self.header, _WHOLE)), None)


def find(cells: list[str], patterns: tuple[str, ...]) -> list[int]:
    words = [re.sub(r"\(.*\)|[\W_]", "", cell[:100].lower()) for cell in cells]
    matches = ([i for i, word in enumerate(words) if re.fullmatch(p, word)] for p in patterns)
    return next(filter(None, matches), [])


def roles(cells: list[str]) -> Columns | None:
    """The roles of the columns, if these cells are a header."""
    strain, position, spacer = (find(cells, patterns) for patterns in (STRAIN, _POSITION, _SPACER))
    if (
        not strain
        and not cells[0]
        and [c.lower() for c in cells[1:3]] in (["v1", "v2"], ["0", "1"])
    ):
        strain = [0]  # the row names of R or pandas
    if not strain:
        return None
    locus, strand = (
        next((i for i in find(cells, patterns) if i not in spacer[:1]), None)
        for patterns in (_LOCUS, _STRAND)
    )
    arrays = sorted({*spacer, *find(cells, (_ANY_ARRAY,))} - {locus or -1, *position})
    if position and spacer:
        return Columns(strain[0], spacer[:1], position[0], locus, strand, arrays, cells)
    # By number, since sorting by name puts spacer10 before spacer2.
    numbered = sorted(
        find(cells, (_NUMBERED,)), key=lambda i: int(re.sub(r"\(.*\)|\D", "", cells[i]))
    )
    spacers = numbered if len(numbered) > len(spacer) else [i for i in spacer if i != locus]
    spacers = spacers or find(cells, CODE)[:1]
    if not spacers and not arrays:
        return None
    return Columns(strain[0], spacers, None, locus, strand, arrays, cells)


def lacks_row_names(rows: list[Row]) -> bool:
    """Whether the first row is a header from R, which puts no heading over its row names."""
    header, columns = rows[0][1], roles(rows[0][1])
    if columns is None or columns.position is None:
        return header[0] == "V1"
    return all(len(row) == len(header) + 1 for _, row in rows[1:3])


def locus_name(heading: str) -> str:
    """What is left of a heading such as `Spacers (CRISPR1)` or `Spacer-C1`."""
    return (
        re.sub(r"(?i)spacers?", "", unicodedata.normalize("NFKC", heading)).strip(" _-.:()[]")
        or heading
    )
