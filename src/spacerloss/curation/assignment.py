"""Assigning arrays to loci: as the input names them, or by repeat and spacers. It takes no tree."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from spacerloss.curation.grouping import Group, group_arrays
from spacerloss.curation.holes import fill_holes
from spacerloss.curation.matching import Array, Matched
from spacerloss.errors import InputError, counted
from spacerloss.notices import Notice
from spacerloss.notices.loci import IN_ANOTHER_LOCUS, LONE_ARRAYS, LOW_EVIDENCE


def assign(matched: Matched, notices: list[Notice], *, grouped: bool) -> list[Group]:
    """The loci of two strains or more, ranked by their strains and then by their spacers."""
    labels = Counter(array.record.locus for array in matched.arrays)
    # Labels that no two strains share name arrays, and not loci.
    if grouped and (len(labels) == 1 or max(labels.values(), default=2) > 1):
        groups = _labelled(matched.arrays, notices, is_dna=matched.is_dna)
    else:
        groups = group_arrays(matched.arrays, notices)
        fill_holes(groups, notices)
    groups = _without_only_short(groups, notices)
    return _without_lone(sorted(groups, key=_rank), notices)


def _rank(group: Group) -> tuple[int, int]:
    return -len(group.arrays), -len({s for array in group.arrays.values() for s in array.stranded})


def _without_only_short(groups: list[Group], notices: list[Notice]) -> list[Group]:
    """An array that the finder doubts for its length stays only in a locus with a sound one."""
    if strains := [strain for group in groups if group.is_doubtful for strain in group.arrays]:
        notices.append(LOW_EVIDENCE(strains, count=len(strains)))
    return [group for group in groups if not group.is_doubtful]


def _without_lone(groups: list[Group], notices: list[Notice]) -> list[Group]:
    lone = [array for group in groups if len(group.arrays) < 2 for array in group.arrays.values()]
    shared = [group for group in groups if len(group.arrays) > 1]
    strains = dict.fromkeys(array.record.strain for array in lone)
    if not shared:
        raise InputError(
            f"Only {counted(len(lone), 'array')} of {counted(len(strains), 'strain')} can be used. "
            "It takes two or more strains with the same locus."
        )
    if lone:
        notices.append(
            LONE_ARRAYS(strains, count=len(lone), places=[array.record.place for array in lone])
        )
    return shared


def _labelled(arrays: Sequence[Array], notices: list[Notice], *, is_dna: bool) -> list[Group]:
    """The loci as the input names them."""
    groups: dict[str, Group] = defaultdict(Group)
    homes: dict[str, Counter[str]] = defaultdict(Counter)
    for array in arrays:
        groups[array.record.locus].arrays[array.record.strain] = array
        for spacer in array.stranded:
            homes[spacer][array.record.locus] += 1

    def astray(array: Array, share: float) -> bool:
        """Most of its spacers have at most this share of their copies in its locus."""
        few = (homes[s][array.record.locus] <= share * homes[s].total() for s in array.stranded)
        return 2 * sum(few) > len(array.stranded)

    # Ids may be numbered anew in each locus. Most arrays of some locus then look astray.
    telling = is_dna or all(
        2 * sum(astray(array, 2 / 3) for array in group.arrays.values()) < len(group.arrays)
        for group in groups.values()
    )
    strays = [array.record.strain for array in arrays if telling and astray(array, 1 / 2)]
    if strays:
        notices.append(IN_ANOTHER_LOCUS(strays))
    return [Group(group.arrays, name=name) for name, group in groups.items()]
