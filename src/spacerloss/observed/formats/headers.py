"""The roles of a table's columns, from its header."""

import re
import unicodedata
from dataclasses import dataclass, field

from spacerloss.observed.formats.grid import Row

# Headers are compared in lower case, without spaces or punctuation. Earlier patterns win.
STRAIN = (
    r"(strain|isolate)s?(name|id)?",
    r"(sample|genome|accession|assembly|taxon|tip)s?(name|id)?",
    r"names?|id",
)
_POSITION = (r"(spacer)?(position|pos)", r"(spacer)?(order|rank|index)", r"(spacer)?start")
_SPACER = (r"(spacer)?(sequence|seq)s?", r"spacers?(ids?|names?|list)?", r"(crispr|spacer)?arrays?")
_NUMBERED = (r"(spacers?|sp|s|position|pos|p|v|x|col|column)?\d{1,9}",)
_LOCUS = (
    r"(crispr)?(locus|loci)(id|name|number|no)?",
    r"(crispr|array|crisprarray)(id|name|number|no)?",
)
_STRAND = (r"strand|orientation|direction",)
_REPEAT, _WHOLE = (r"repeat",), (r"whole",)  # as --write-arrays calls them
CODE = (r"\w*(spoligo|binary|octal)\w*",)
_ANY_ARRAY = (r"(spacer|array|crispr|locus|cr\d)\w*|\w+(spacers?|arrays?)",)
TITLE_ROWS = 20


@dataclass(frozen=True, kw_only=True)
class Columns:
    """With no header, a row is a strain's name and then its spacers."""

    header: list[str] = field(default_factory=list)
    strain: int = 0
    spacers: list[int] = field(default_factory=lambda: [1])
    arrays: list[int] = field(default_factory=list)  # their headings could stand over whole arrays
    position: int | None = None
    locus: int | None = None
    strand: int | None = None
    repeat: int | None = None
    whole: int | None = None


def find(cells: list[str], patterns: tuple[str, ...]) -> list[int]:
    words = [re.sub(r"\(.*\)|[\W_]", "", cell[:100].lower()) for cell in cells]
    matches = ([i for i, word in enumerate(words) if re.fullmatch(p, word)] for p in patterns)
    return next(filter(None, matches), [])


def roles(cells: list[str]) -> Columns | None:
    """The roles of the columns, if these cells are a header."""
    from_r_or_pandas = [cell.lower() for cell in cells[:3]] in (["", "v1", "v2"], ["", "0", "1"])
    if not (strain := find(cells, STRAIN) or ([0] if from_r_or_pandas else [])):
        return None
    positions, named = find(cells, _POSITION), find(cells, _SPACER)

    def first(patterns: tuple[str, ...]) -> int | None:
        return next((i for i in find(cells, patterns) if i not in named[:1]), None)

    locus = first(_LOCUS)
    arrays = sorted({*named, *find(cells, _ANY_ARRAY)} - {locus, *positions})
    position = positions[0] if positions and named else None
    spacers = _spacer_columns(cells, named, locus) if position is None else named[:1]
    if not spacers and not arrays:
        if locus is None:
            return None
        arrays, locus = [locus], None  # a heading such as CRISPR may stand over the arrays too
    return Columns(
        header=cells,
        strain=strain[0],
        spacers=spacers,
        arrays=arrays,
        position=position,
        locus=locus,
        strand=first(_STRAND),
        repeat=first(_REPEAT),
        whole=first(_WHOLE),
    )


def _spacer_columns(cells: list[str], named: list[int], locus: int | None) -> list[int]:
    if len(numbered := find(cells, _NUMBERED)) > len(named):
        # By number, since sorting by name puts spacer10 before spacer2.
        return sorted(numbered, key=lambda i: int(re.sub(r"\(.*\)|\D", "", cells[i])))
    return [i for i in named if i != locus] or find(cells, CODE)[:1]


def has_header(rows: list[Row]) -> bool:
    return any(roles(row.cells) for row in rows[:TITLE_ROWS])


def roles_above(header: Row, below: list[Row]) -> Columns | None:
    """As `roles`, but it allows for R, which puts no heading over its row names."""
    columns = roles(header.cells)
    if columns is None or columns.position is None:
        is_from_r = header.cells[0] == "V1"
    else:
        is_from_r = all(len(row.cells) == len(header.cells) + 1 for row in below)
    return roles(["", *header.cells]) if is_from_r else columns


def by_number(headings: list[str]) -> list[int]:
    """The order in which to read columns. It undoes a sort by name: x1, x10, x2."""
    order = list(range(len(headings)))
    parts = [part for text in headings if (part := re.fullmatch(r"(\D*)(\d{1,9})\W*", text))]
    if headings == sorted(headings) and len(parts) == len(headings):
        order.sort(key=lambda i: (parts[i][1], int(parts[i][2])))
    return order


def locus_name(heading: str) -> str:
    """What is left of a heading such as `Spacers (CRISPR1)` or `Spacer-C1`."""
    return (
        re.sub(r"(?i)spacers?", "", unicodedata.normalize("NFKC", heading)).strip(" _-.:()[]")
        or heading
    )
