"""Matching strains to tips whose names differ by the usual endings, additions and respellings."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from itertools import product

from spacerloss.common.errors import InputError, counted, listing, nearest, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.formats.finders import bare

# Where an addition may start. A description or a version is safe; after an underscore stands a
# word, which could also mark another strain; and a contig's name may go on in any way.
_DESCRIPTION = re.compile(r"[\s,;|(]|\.\d+(?=$|[\s,;|])")
_WORD = re.compile(r"[_.-](?=[^\W\d_]{2})|\.\d+_")
_CONTIG = re.compile(r"[\W_]")


def _plain(name: str) -> str:
    return bare(name).replace(" ", "_")  # Newick writes a space as an underscore


def _stems(name: str, boundary: re.Pattern[str] | None) -> list[str]:
    """What the name may have been before something was added, the shortest first."""
    ends = boundary.finditer(name[:200], 1) if boundary else ()
    return [_plain(name[: end.start()]) for end in ends]


def _file(name: str) -> str:
    return _path(name)[-1]


def _folder(name: str) -> str:
    """For assemblies that lie in a folder for each strain, as in iso1/contigs.fasta."""
    return _path(name)[-2:][0]


def _path(name: str) -> list[str]:
    """A name's parts if it looks like a path. Strains have slashes too, as in 12/345."""
    is_path = re.match(r"[/~.]|[A-Za-z]:[/\\]", name) or bare(name) != name
    return re.split(r"[/\\]+", name.rstrip("/\\")) if is_path else [name]


def _unpunctuated(name: str) -> str:
    """Tree programs write an underscore for any mark that Newick reserves, and for some others."""
    return re.sub(r"[\W_]+", "_", bare(_file(name))).strip("_")


def _last_field(name: str) -> str:
    """What CRISPRCasFinder keeps of a sequence's name, such as gi|123|NC_1."""
    return name.rpartition("|")[2] or name


def tips_of(
    names: Collection[str], tips: Collection[str], *, contigs: bool = False
) -> dict[str, str]:
    """The tip for each name that has just one. Only `contigs` may share a tip.

    Names are tried as they stand first, and then as having something added.
    """
    known = set(tips)
    found = {name: name for name in names if name in known}
    if len(found) == len(names):
        return found
    respellings: list[Callable[[str], str]] = [str, _file, _folder, _unpunctuated]
    if contigs:
        respellings.append(_last_field)
    spellings = [(_respelt(names, how), _respelt(known, how)) for how in respellings]
    boundaries = (None, _DESCRIPTION, _CONTIG if contigs else _WORD)
    for boundary, (own, theirs) in product(boundaries, spellings):
        if not (left := {name: text for name, text in own.items() if name not in found}):
            continue
        taken = set() if contigs else set(found.values())
        matches = _matches(
            left, {t: text for t, text in theirs.items() if t not in taken}, boundary
        )
        claims = Counter(matches.values())
        # An added word is believed only as a habit of the whole file.
        if boundary is not _WORD or 2 * len(matches) > len(names):
            found |= {name: tip for name, tip in matches.items() if contigs or claims[tip] == 1}
    return found


def _respelt(names: Collection[str], respell: Callable[[str], str]) -> dict[str, str]:
    """The new spellings, but for those that no longer tell two names apart."""
    texts = {name: respell(name) for name in names}
    counts = Counter(texts.values())
    return {name: text for name, text in texts.items() if text and counts[text] == 1}


def _matches(
    names: Mapping[str, str], tips: Mapping[str, str], boundary: re.Pattern[str] | None
) -> dict[str, str]:
    """Names and tips come with the text to compare, which may go on from a `boundary`."""
    by_text, by_stem = defaultdict(set), defaultdict(set)
    for tip, text in tips.items():
        by_text[_plain(text)].add(tip)
        # A contig's name goes on from its strain's, and never the other way round.
        for stem in _stems(text, None if boundary is _CONTIG else boundary):
            by_stem[stem].add(tip)
    matches = {}
    for name, text in names.items():
        longest_first = [_plain(text), *reversed(_stems(text, boundary))]
        options = next(filter(None, map(by_text.get, longest_first)), set()) | by_stem[_plain(text)]
        if len(options) == 1:
            matches[name] = options.pop()
    return matches


NAMES_MATCHED = Kind(
    "names_matched",
    Gravity.ROUTINE,
    "{count:name} matched to tips",
    "Matched {count:name} to the tree across endings, additions, paths, punctuation or "
    "underscores, {names:to}.",
)
ON_INNER_NODES = Kind(
    "on_inner_nodes",
    Gravity.GRAVE,
    "The tree has {count:strain} on inner nodes, so it is no history of the strains",
    "The tree has {strains} on an inner node and not on a tip, as a minimum spanning tree does. "
    "That is no history of the strains.",
    "Give a phylogeny, which has every strain on a tip.",
)
NO_TIP = Kind(
    "no_tip",
    Gravity.CHECK,
    "Dropped {count:array} with no tip",
    "Dropped {count:array} with no tip: {strains}.",
    "If some are only spelt otherwise in the tree, pair them with --rename.",
)


def match_to_tips(
    names: Collection[str],
    tips: Collection[str],
    notices: list[Notice],
    *,
    drop_unmatched: bool = False,
    contigs: bool = False,
    inner: Collection[str] = (),
) -> dict[str, str]:
    """As `tips_of`, but says what was done and refuses a name that has no tip.

    `inner` holds the labels of the tree's inner nodes.
    """
    found = tips_of(names, tips, contigs=contigs)
    if unmatched := [name for name in names if name not in found]:
        _refuse_second_spellings(unmatched, found)
        causes = ON_INNER_NODES.if_any(tips_of(unmatched, inner, contigs=contigs))
        if not drop_unmatched:
            raise InputError(str(causes[0]) if causes else _no_tip(unmatched, found, tips, contigs))
        notices += [*causes, NO_TIP(unmatched)]
    if respelt := {name: tip for name, tip in found.items() if name != tip}:
        notices += NAMES_MATCHED.counting(respelt.values(), names=respelt)
    return found


def _refuse_second_spellings(unmatched: list[str], found: Mapping[str, str]) -> None:
    taken = {tip.replace(" ", "_"): name for name, tip in found.items()}
    for name in unmatched:
        if other := taken.get(name.replace(" ", "_")):
            raise InputError(
                f"Strain {quoted(found[other])} is given twice, as {quoted(other)} and "
                f"{quoted(name)}. Keep one."
            )


def _no_tip(
    unmatched: list[str], found: Mapping[str, str], tips: Collection[str], contigs: bool
) -> str:
    first, *others = unmatched
    text = f"The tree has no tip for the array {quoted(first)}."
    if free := sorted(set(tips) - set(found.values())):
        text += nearest(first, free) or f" Tips with no array: {listing(free, most=3)}."
    if others:
        text += (
            f" There is no tip for {counted(len(others), 'other array')} either: {listing(others)}."
        )
    if contigs and not found:
        return (
            f"{text} In a single file, each sequence's name must start with its strain's. If the "
            "file is one genome's, give the folder that has such a file for each."
        )
    return (
        f"{text} Make the names agree, pair them with --rename, or leave such arrays out with "
        "--drop-unmatched."
    )
