"""Matching strains to tips whose names differ by the usual endings and additions."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from spacerloss.errors import InputError, counted, listing, nearest, quoted
from spacerloss.formats.spellings import bare

# Where an addition may start. A description or a version is safe; after an underscore stands a
# word, which could also mark another strain; and a contig's name may go on in any way.
_DESCRIPTION = re.compile(r"[\s,;|(]|\.\d+(?=$|[\s,;|])")
_WORD = re.compile(r"[_.-](?=[^\W\d_]{2})|\.\d+_")
_CONTIG = re.compile(r"[\W_]")


def _plain(name: str) -> str:
    return bare(name).replace(" ", "_")  # Newick writes a space as an underscore


def _stems(name: str, boundary: re.Pattern[str]) -> Iterator[str]:
    return (_plain(name[: mark.start()]) for mark in boundary.finditer(name[:200], 1))


def tips_of(
    names: Collection[str], tips: Collection[str], *, contigs: bool = False
) -> dict[str, str]:
    """The tip for each name that has just one. Only `contigs` may share a tip."""
    known = set(tips)
    found = {name: name for name in names if name in known}
    for boundary in (None, _DESCRIPTION, _CONTIG if contigs else _WORD):
        left, free = [name for name in names if name not in found], known - set(found.values())
        if not left:
            break
        whole, stems = defaultdict(set), defaultdict(set)
        for tip in known if contigs else free:
            whole[_plain(tip)].add(tip)
            for stem in _stems(tip, boundary) if boundary and boundary is not _CONTIG else ():
                stems[stem].add(tip)
        matches = {}
        for name in left:
            own = [_plain(name), *reversed(list(_stems(name, boundary) if boundary else ()))]
            options = next(filter(None, map(whole.get, own)), set()) | stems[own[0]]
            if len(options) == 1:
                matches[name] = options.pop()
        claims = Counter(matches.values())
        # An added word is believed only as a habit of the whole file.
        if boundary is not _WORD or 2 * len(matches) > len(names):
            found |= {name: tip for name, tip in matches.items() if contigs or claims[tip] == 1}
    return found


def match_to_tips(
    names: Collection[str],
    tips: Collection[str],
    warnings: list[str],
    *,
    drop_unmatched: bool = False,
    contigs: bool = False,
) -> dict[str, str]:
    """As `tips_of`, but says what was done and refuses a name that has no tip."""
    found = tips_of(names, tips, contigs=contigs)
    if unmatched := [name for name in names if name not in found]:
        taken = {tip.replace(" ", "_"): name for name, tip in found.items()}
        for name in unmatched:
            if other := taken.get(name.replace(" ", "_")):
                raise InputError(
                    f"Strain {quoted(found[other])} is given twice, as {quoted(other)} and "
                    f"{quoted(name)}. Keep one."
                )
        if not drop_unmatched:
            hint = nearest(unmatched[0], set(tips) - set(found.values()))
            others = f" Nor for {listing(unmatched[1:])}." if unmatched[1:] else ""
            mend = "Make the names agree, or leave such arrays out with --drop-unmatched."
            if contigs and not found:
                mend = (
                    "In a single file, each sequence's name must start with its strain's. If the "
                    "file is one genome's, give the folder that has such a file for each."
                )
            raise InputError(
                f"The tree has no tip for the array {quoted(unmatched[0])}.{hint}{others} {mend}"
            )
        warnings.append(
            f"Dropped {counted(len(unmatched), 'array')} with no tip: {listing(unmatched)}."
        )
    if respelt := [name for name, tip in found.items() if name != tip]:
        warnings.append(
            f"Matched {counted(len(respelt), 'name')} to the tree across endings, additions or "
            f"underscores, such as {quoted(respelt[0])} to {quoted(found[respelt[0]])}."
        )
    return found
