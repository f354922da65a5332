"""One check for every list, whichever reader made it: can these be arrays, in their order?

Almost any text can be cut into "spacers", and would then give a rate.
"""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import median

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.batch import BREAK
from spacerloss.observed.formats.dna import is_dna
from spacerloss.observed.formats.records import Record

_LONGEST_SPACER = 150  # bases or letters: twice those of the longest real ones
_FEWEST_SORTED = 8  # sequences that are in alphabetical order only once in 40,000 arrays
_FEWEST_OF_ONE_SPACER = 4  # strains
_NO_DATA = r"-|\?|n\.?/?[ad]\.?|none|absent|empty|missing|unknown|not? \w+"


CASE_OF_IDS = Kind(
    "case_of_ids",
    Gravity.CHECK,
    "{count:spacer id} differ from another only in case, and count as different spacers",
    "{place}: ids that differ only in case count as different spacers: {ids:4}.",
    "If they mean the same spacer, spell them alike.",
)


SAME_LENGTH = Kind(
    "same_length",
    Gravity.GRAVE,
    "All arrays have as many numbers, which may be counts or types and not spacers",
    "{place}: every array has just {length:number}, though the arrays differ. These may be counts, "
    "types or a padded alignment, and were read as spacers.",
    "Give the spacers that each strain has, and leave gaps empty.",
)
NO_SPACERS = Kind(
    "no_spacers",
    Gravity.GRAVE,
    "Every array is empty",
    "{place}: every array is empty.",
    "Check that the spacers were saved with the names.",
)
_FEWEST_OF_SAME_LENGTH = 6  # distinct arrays. Gains and losses hardly ever leave so many alike


def check_arrays(
    records: list[Record], path: Path, notices: list[Notice], *, is_panel: bool
) -> None:
    """Refuse what was taken for arrays but is something else, and note doubtful ids."""
    _refuse_sorted(records, path)
    if is_panel:
        return
    ids = sorted({spacer for record in records for spacer in record.spacers})
    _refuse_other_text(records, ids, path)
    _refuse_unsplit(records, ids, path)
    if not ids:
        notices.append(NO_SPACERS(place=path))
    arrays = {tuple(record.spacers) for record in records}
    lengths = {len(array) for array in arrays}
    is_regular = len(arrays) >= _FEWEST_OF_SAME_LENGTH and len(lengths) == 1 and max(lengths) > 1
    if is_regular and all(map(str.isdecimal, ids)):
        notices.append(SAME_LENGTH(place=path, length=max(lengths)))
    folded = Counter(spacer.casefold() for spacer in ids)
    if alike := {s for s in ids if folded[s.casefold()] > 1 and not is_dna(s)}:
        strains = [record.strain for record in records if not alike.isdisjoint(record.spacers)]
        in_pairs = sorted(alike, key=lambda spacer: (spacer.casefold(), spacer))
        notices.append(CASE_OF_IDS(strains, count=len(alike), place=path, ids=in_pairs))


def _refuse_other_text(records: list[Record], ids: list[str], path: Path) -> None:
    """Words for missing data, sums of counts, and lists that were not split."""
    for record in records:
        if re.fullmatch(_NO_DATA, " ".join(record.spacers[:3]), re.IGNORECASE):
            raise InputError(
                f"{path}: strain {quoted(record.strain)} has {quoted(' '.join(record.spacers))} "
                "for its spacers. Leave them empty if it has none, or remove the strain if they "
                "are unknown."
            )
    known = set(ids)
    if signs := known & {"+", "/", "&", "="}:
        raise InputError(
            f"{path}: {quoted(min(signs))} stands among the spacers, as in a count such as "
            "'24 + 16'. Give the spacers' ids or sequences, with commas or spaces between."
        )
    spaced = [spacer for spacer in ids if re.search(r"[\s,]", spacer)]
    lists = spaced if len(spaced) < len(ids) else []  # if all have spaces, ids just look so
    lists += [spacer for spacer in ids if len(known.intersection(re.split("[;|]", spacer))) > 1]
    if lists:
        raise InputError(
            f"{path}: {quoted(lists[0])} may be one spacer or several. Part all spacers in the "
            "same way, and leave spaces and commas out of their ids."
        )


def _refuse_unsplit(records: list[Record], ids: list[str], path: Path) -> None:
    """Whole arrays, or codes for them, that were read as one spacer each."""
    if marked := [spacer for spacer in ids if BREAK in spacer]:
        raise InputError(
            f"{path}: {quoted(marked[0])} holds the mark of a break. Part {BREAK} from the spacers "
            "as they are parted from each other."
        )
    is_one_each = all(len(record.spacers) == 1 for record in records)
    if ids and median(map(len, ids)) > _LONGEST_SPACER:
        raise InputError(
            f"{path}: {quoted(max(ids, key=len))} and most others are too long for spacers, and "
            "may be whole arrays. Give each spacer an entry of its own, or part them with commas."
        )
    if is_one_each and len(records) >= _FEWEST_OF_ONE_SPACER:
        raise InputError(
            f"{path}: every array would be a single spacer, such as {quoted(ids[0])}. If that is a "
            "list, part its spacers with commas. If it is a type or a code, give the spacers."
        )


def _refuse_sorted(records: list[Record], path: Path) -> None:
    """Tools sort spacers as text, which loses their order in the array."""
    if any(record.spacers != sorted(record.spacers) for record in records):
        return
    for record in records:
        are_sequences = len(set(filter(is_dna, record.spacers))) >= _FEWEST_SORTED
        # Ids that count up are sorted too. But as text, 19 comes before 2 and 29 before 3.
        numbered = [spacer for spacer in record.spacers if re.fullmatch(r"\D*\d+", spacer)]
        if are_sequences or sum(len(one) > len(other) for one, other in pairwise(numbered)) > 1:
            raise InputError(
                f"{path}: the spacers are sorted as text, so their order in the arrays is lost. "
                "Give them as they stand in each array."
            )
