"""Spacer ids in text: splitting lists of them, and noticing text that is no id."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

from spacerloss.errors import InputError, listing, quoted
from spacerloss.formats.dna import is_dna

_NO_DATA = r"-|\?|n\.?/?[ad]\.?|none|absent|empty|missing|unknown|not? \w+"


def plain_id(cell: str) -> str:
    """Undo what a spreadsheet or pandas does to a whole number: 7.0, 7,00 and 7E+00 are 7."""
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d{1,15}([.,]00?|([.,]\d{1,15})?[Ee]\+\d\d)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return cell


def split_lists(texts: list[str]) -> list[list[str]]:
    """Split lists of spacers: at punctuation if any of them uses it, and otherwise at spaces."""
    # Lists as Python and R print them lose their brackets and quotes.
    texts = [_unwrapped(text) for text in texts]
    punctuated = any(re.search(r"[,;|]", text) for text in texts)
    parts = (re.split(r"[,;|\t\n]" if punctuated else r"\s", text) for text in texts)
    return [[part.strip() for part in spacers if part.strip()] for spacers in parts]


def _unwrapped(text: str) -> str:
    match = re.fullmatch(r"\[([^\[\]]*)\]|c?\(([^()]*)\)", text)
    return re.sub("['\"]", "", match[1] or match[2] or "") if match else text


def check_ids(arrays: Mapping[str, list[str]], source: object, warnings: list[str]) -> None:
    """Look for text that was taken for spacer ids but is something else."""
    for strain, array in arrays.items():
        if re.fullmatch(_NO_DATA, " ".join(array[:3]), re.IGNORECASE):
            raise InputError(
                f"{source}: strain {quoted(strain)} has {quoted(' '.join(array))} for its spacers. "
                "Leave them empty if it has none, or remove the strain if they are unknown."
            )
    ids = sorted({spacer for array in arrays.values() for spacer in array})
    lists = [spacer for spacer in ids if re.search(r"[\s,;]", spacer)]
    if 0 < len(lists) < len(ids):
        raise InputError(
            f"{source}: {quoted(lists[0])} may be one spacer or several. Part all spacers in the "
            "same way, and leave spaces and commas out of their ids."
        )
    if max(map(len, arrays.values())) == 1 and (
        joined := [s for s in ids if re.search(r"[\W_]", s)]
    ):
        warnings.append(
            f"{source}: every array was read as a single spacer, such as {quoted(joined[0])}. If "
            "that is a list, part its spacers with commas."
        )
    folded = Counter(spacer.casefold() for spacer in ids)
    if alike := [s for s in ids if folded[s.casefold()] > 1 and not is_dna(s)]:
        warnings.append(
            f"{source}: ids that differ only in case count as different spacers: "
            f"{listing(sorted(alike, key=str.casefold), most=4)}."
        )
