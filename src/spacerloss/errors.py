"""The one error that bad input raises, and help with wording it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the mend."""


def nearest(word: str, candidates: Iterable[str], *, cutoff: float = 0.6) -> str:
    """Return ``" Did you mean 'x'?"`` for the closest candidate, or nothing if none is close."""
    folded = {candidate.casefold(): candidate for candidate in candidates}
    matches = get_close_matches(word[:200].casefold(), folded, n=1, cutoff=cutoff)
    if not matches:  # one name may be the other with an ending or a description added
        text = word.casefold()
        matches = [name for name in folded if text.startswith(name) or name.startswith(text)]
    return f" Did you mean {folded[matches[0]]!r}?" if matches else ""


def quoted(text: object) -> str:
    """Quote a user's text for a message, cut short if it is long."""
    text = str(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listing(names: Sequence[object], *, most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return "1 spacer" or "2 spacers"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
