"""Spacer ids in text: splitting lists of them, and noticing text that is no id."""

import re
import unicodedata
from collections import Counter

from spacerloss.errors import InputError, quoted
from spacerloss.formats.arrays.records import Record
from spacerloss.formats.dna import is_dna
from spacerloss.notices import Notice
from spacerloss.notices.files import CASE_OF_IDS

_NO_DATA = r"-|\?|n\.?/?[ad]\.?|none|absent|empty|missing|unknown|not? \w+"


def plain_id(cell: str) -> str:
    """Undo what a spreadsheet or pandas does to a whole number: 7.0, 7,00 and 7E+00 are 7."""
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d{1,15}([.,]00?|([.,]\d{1,15})?[Ee]\+\d\d)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return cell


def split_lists(texts: list[str]) -> list[list[str]]:
    """Split lists of spacers at one mark, so that the others may stand inside an id."""
    # Lists as Python and R print them lose their brackets and quotes.
    texts = [_unwrapped(text) for text in texts]
    mark = next((mark for mark in ",;|" if any(mark in text for text in texts)), None)
    words = [text.split() for text in texts]
    if mark != "," and any(len(own) > 1 for own in words):
        # In `I-E|8 I-E|9` the spaces part the ids.
        inside = all(
            mark and word.strip(mark).count(mark) == word.count(mark) == 1
            for own in words
            for word in own
        )
        mark = None if inside else mark
    if mark is None:
        return words
    parts = (re.split(f"[{mark}\t\n]", text) for text in texts)
    return [[part.strip() for part in spacers if part.strip()] for spacers in parts]


def check_lone_numbers(arrays: list[list[str]], places: list[str]) -> None:
    """A spreadsheet stores the list 106,105,103 as one number, and 106,105 perhaps as 106.105."""
    listed = {plain_id(spacer) for array in arrays if len(array) > 1 for spacer in array}
    if not listed or not all(map(str.isdecimal, listed)):
        return
    longest = max(map(len, listed))
    for array, place in zip(arrays, places, strict=True):
        if len(array) == 1 and re.fullmatch(r"\d+(\.\d+)?(E\+\d+)?", number := plain_id(array[0])):
            groups = re.findall(r"\d{1,3}(?=(?:\d{3})*$)", number[:60])
            joined = len(number) > max(longest, 3) and (
                len(number) > longest + 1 or listed.issuperset(groups)
            )
            if joined or not number.isdecimal():
                raise InputError(
                    f"{place}: {quoted(array[0])} looks like a list of spacers that a spreadsheet "
                    "has made into one number. Format the column as text, and enter it again."
                )


def _unwrapped(text: str) -> str:
    match = re.fullmatch(r"\[([^\[\]]*)\]|c?\(([^()]*)\)", text)
    return re.sub("['\"]", "", match[1] or match[2] or "") if match else text


def check_ids(records: list[Record], source: object, notices: list[Notice]) -> None:
    """Look for text that was taken for spacer ids but is something else."""
    for strain, array in ((record.strain, record.spacers) for record in records):
        if re.fullmatch(_NO_DATA, " ".join(array[:3]), re.IGNORECASE):
            raise InputError(
                f"{source}: strain {quoted(strain)} has {quoted(' '.join(array))} for its spacers. "
                "Leave them empty if it has none, or remove the strain if they are unknown."
            )
    ids = sorted({spacer for record in records for spacer in record.spacers})
    known = set(ids)
    lists = [spacer for spacer in ids if re.search(r"[\s,]", spacer)]
    lists = lists if len(lists) < len(ids) else []
    lists += [
        s for s in ids if len(parts := re.split("[;|]", s)) > 1 and len(known & set(parts)) > 1
    ]
    if lists:
        raise InputError(
            f"{source}: {quoted(lists[0])} may be one spacer or several. Part all spacers in the "
            "same way, and leave spaces and commas out of their ids."
        )
    folded = Counter(spacer.casefold() for spacer in ids)
    if alike := {s for s in ids if folded[s.casefold()] > 1 and not is_dna(s)}:
        strains = [record.strain for record in records if not alike.isdisjoint(record.spacers)]
        in_pairs = sorted(sorted(alike), key=str.casefold)
        notices.append(CASE_OF_IDS(strains, count=len(alike), place=source, ids=in_pairs))
