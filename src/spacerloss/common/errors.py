"""The one error that bad input raises, and help with wording messages."""

import errno
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

_LONGEST_FILE_NAME = 300  # with a line number after it

FULL_DISK = "The disk is full, or your quota on it is used up. Free some space."


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the mend.

    Examples
    --------
    >>> try:
    ...     spacerloss.parse_tree("(A:1,A:1);")
    ... except spacerloss.InputError as error:
    ...     print(error)
    the tree: more than one tip is called 'A'. Rename one.
    """


def nearest(word: str, candidates: Iterable[str]) -> str:
    """Return ``" Did you mean 'x'?"`` for the closest candidate, or nothing if none is close."""
    folded, text = {name.casefold(): name for name in candidates}, word[:200].casefold()
    # One name may be the other with an ending or a description added. That beats a misspelling.
    extended = [name for name in folded if _extends(name, text) or _extends(text, name)]
    matches = get_close_matches(text, extended or folded, n=1, cutoff=0 if extended else 0.65)
    return f" Did you mean {folded[matches[0]]!r}?" if matches else ""


def _extends(long: str, short: str) -> bool:
    return bool(short) and long.startswith(short) and not long[len(short) :][:1].isalnum()


def choices(word: str, candidates: Collection[str]) -> str:
    """The nearest candidate or, if none is near, all of them."""
    return nearest(word, candidates) or f" There are: {', '.join(candidates)}."


def quoted(text: object) -> str:
    """Quote a user's text for a message, cut short if it is long. A path keeps its file's name."""
    text = str(text)
    if len(text) <= 60:
        return repr(text)
    folder, slash, name = text.rpartition("/")
    if not slash or len(name) > _LONGEST_FILE_NAME:
        return repr(f"{text[:57]}...")
    return repr(f"{folder[:20]}.../{name}" if len(folder) > 23 else text)


def listing(names: Sequence[object], *, most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return "1 spacer" or "2 spacers"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def is_full_disk(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
