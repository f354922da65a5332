"""Spacer ids in text: splitting lists of them, and noticing text that is no id."""

import re
from collections import Counter
from pathlib import Path

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.formats.cells import plain_id
from spacerloss.observed.formats.dna import is_dna
from spacerloss.observed.formats.records import Record

_NO_DATA = r"-|\?|n\.?/?[ad]\.?|none|absent|empty|missing|unknown|not? \w+"


def split_lists(texts: list[str]) -> list[list[str]]:
    """Split lists of spacers at one separator, so that the others may stand inside an id."""
    # Lists as Python and R print them lose their brackets and quotes.
    texts = [_unwrapped(text) for text in texts]
    separator = next((one for one in ",;|" if any(one in text for text in texts)), None)
    words = [text.split() for text in texts]
    if separator is None or (separator != "," and _stands_inside_ids(separator, words)):
        return words
    parts = (re.split(f"[{separator}\t\n]", text) for text in texts)
    return [[part.strip() for part in spacers if part.strip()] for spacers in parts]


def _stands_inside_ids(separator: str, words: list[list[str]]) -> bool:
    """As in `I-E|8 I-E|9`, where the spaces part the ids."""
    return any(len(own) > 1 for own in words) and all(
        word.strip(separator).count(separator) == word.count(separator) == 1
        for own in words
        for word in own
    )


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


CASE_OF_IDS = Kind(
    "case_of_ids",
    Gravity.CHECK,
    "{count:spacer id} differ from another only in case, and count as different spacers",
    "{place}: ids that differ only in case count as different spacers: {ids:4}.",
    "If they mean the same spacer, spell them alike.",
)


def check_ids(records: list[Record], path: Path, notices: list[Notice]) -> None:
    """Look for text that was taken for spacer ids but is something else."""
    for strain, array in ((record.strain, record.spacers) for record in records):
        if re.fullmatch(_NO_DATA, " ".join(array[:3]), re.IGNORECASE):
            raise InputError(
                f"{path}: strain {quoted(strain)} has {quoted(' '.join(array))} for its spacers. "
                "Leave them empty if it has none, or remove the strain if they are unknown."
            )
    ids = sorted({spacer for record in records for spacer in record.spacers})
    known = set(ids)
    spaced = [spacer for spacer in ids if re.search(r"[\s,]", spacer)]
    lists = spaced if len(spaced) < len(ids) else []  # if all have spaces, ids just look so
    lists += [spacer for spacer in ids if len(known.intersection(re.split("[;|]", spacer))) > 1]
    if lists:
        raise InputError(
            f"{path}: {quoted(lists[0])} may be one spacer or several. Part all spacers in the "
            "same way, and leave spaces and commas out of their ids."
        )
    folded = Counter(spacer.casefold() for spacer in ids)
    if alike := {s for s in ids if folded[s.casefold()] > 1 and not is_dna(s)}:
        strains = [record.strain for record in records if not alike.isdisjoint(record.spacers)]
        in_pairs = sorted(sorted(alike), key=str.casefold)
        notices.append(CASE_OF_IDS(strains, count=len(alike), place=path, ids=in_pairs))
