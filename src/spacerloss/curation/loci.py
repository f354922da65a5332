"""From what was read to loci: an array for each strain, leader first, under the tips' names."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from spacerloss.curation import direction
from spacerloss.curation.direction import Block, Direction
from spacerloss.curation.grouping import Group, group_arrays
from spacerloss.curation.matching import Array, match_spacers
from spacerloss.curation.names import match_to_tips, tips_of
from spacerloss.curation.strands import link
from spacerloss.errors import InputError, counted, listing, nearest, quoted
from spacerloss.formats.arrays.records import Reading, Record
from spacerloss.model.trees import Tree


@dataclass(frozen=True, kw_only=True)
class CurationOptions:
    merge_distance: int | None = None
    leader_last: bool = False
    drop_unmatched: bool = False
    exclude: Sequence[str] = ()


@dataclass(frozen=True)
class Locus:
    name: str
    arrays: dict[str, list[str]]
    lacking: list[str] = field(default_factory=list)  # strains that were read, but without it
    warnings: list[str] = field(default_factory=list)
    direction: Direction | None = None  # None if the input gives it
    unsure: list[str] = field(default_factory=list)  # the strains whose leader end is undecided
    merged: dict[str, list[str]] = field(default_factory=dict)
    repeat: str = ""  # the consensus, leader first; empty if the input has none
    # By strain: True if the array lies far from its contig's ends, and False if it may be cut
    # short. A strain is missing where the input does not tell.
    whole: dict[str, bool] = field(default_factory=dict)


def find_loci(
    reading: Reading, tree: Tree, options: CurationOptions, warnings: list[str]
) -> list[Locus]:
    """The loci of two strains or more, ranked by their strains and then by their spacers."""
    records, strains = _at_tips(reading, tree, options, warnings)
    matched = match_spacers(records, options.merge_distance, warnings)
    labels = Counter(record.locus for record in records)
    # Labels that no two strains share name arrays, and not loci.
    if reading.grouped and (len(labels) == 1 or max(labels.values(), default=2) > 1):
        groups = _labelled(matched.arrays, warnings, is_dna=matched.is_dna)
    else:
        groups = {"": group_arrays(matched.arrays, warnings)}
    named = [(name, group) for name, own in groups.items() for group in own]
    named.sort(key=lambda pair: _rank(pair[1]))
    lone = [array for _, group in named if len(group.arrays) < 2 for array in group.arrays.values()]
    named = [(name, group) for name, group in named if len(group.arrays) > 1]
    if not named:
        owners = {array.record.strain for array in lone}
        raise InputError(
            f"Only {counted(len(lone), 'array')} of {counted(len(owners), 'strain')} can be placed "
            "on the tree. It takes two or more strains with the same locus."
        )
    if lone:
        warnings.append(
            f"Left out {counted(len(lone), 'array')} that no other strain has a match for: "
            f"{listing([array.record.place for array in lone], most=3)}."
        )

    loci = _oriented(named, reading, tree, options, is_dna=matched.is_dna)
    for index, locus in enumerate(loci):
        spacers = {spacer for array in locus.arrays.values() for spacer in array}
        loci[index] = replace(
            locus,
            name=locus.name or str(index + 1),
            lacking=[strain for strain in strains if strain not in locus.arrays],
            merged={name: others for name, others in matched.merged.items() if name in spacers},
        )
    return loci


def _rank(group: Group) -> tuple[int, int]:
    return -len(group.arrays), -len({s for array in group.arrays.values() for s in array.stranded})


def _at_tips(
    reading: Reading, tree: Tree, options: CurationOptions, warnings: list[str]
) -> tuple[list[Record], list[str]]:
    """The records under their tips' names, and all the tips that the input speaks of."""
    records = reading.records
    if (header := reading.header) and not tips_of([header.strain], tree.names):
        records = records[1:]
        if reading.header_fits:
            warnings.append(f"{header.place}: skipped, as it looks like a header.")
        else:
            raise InputError(
                f"{header.place}: this looks like a header, but no column is known to hold "
                "spacers. If one does, call it 'spacers', and the strains' column 'strain'."
            )
    names = list(dict.fromkeys([*(record.strain for record in records), *reading.without_array]))
    as_tips, as_names = (tips_of(options.exclude, known) for known in (tree.names, names))
    for name in options.exclude:
        if name not in as_tips and name not in as_names:
            hint = nearest(name, [*names, *tree.names])
            raise InputError(f"--exclude {quoted(name)}: there is no such strain.{hint}")
    if options.exclude:
        warnings.append(f"Left out {listing(options.exclude)}, as asked.")

    matchable = tips_of(names, tree.names, contigs=reading.by_contig)
    gone = {*as_tips.values(), *(matchable.get(name) for name in as_names.values())} - {None}
    needless = {*as_names.values(), *reading.without_array} - matchable.keys()
    names = [name for name in names if name not in needless]
    tip = match_to_tips(
        names,
        tree.names,
        warnings,
        drop_unmatched=options.drop_unmatched,
        contigs=reading.by_contig,
    )
    strains = [name for name in dict.fromkeys(tip.values()) if name not in gone]
    if reading.without_array:
        warnings.append(
            f"No array was found in {counted(len(reading.without_array), 'strain')}, so left "
            f"out: {listing(reading.without_array)}."
        )
    spoken_of = {*tip.values(), *gone}
    if bare := [name for name in tree.names if name not in spoken_of]:
        warnings.append(f"Pruned {counted(len(bare), 'tip')} with no array: {listing(bare)}.")
    kept = (record for record in records if record.strain in tip and tip[record.strain] not in gone)
    return [replace(record, strain=tip[record.strain]) for record in kept], strains


def _labelled(
    arrays: Sequence[Array], warnings: list[str], *, is_dna: bool
) -> dict[str, list[Group]]:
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
        warnings.append(
            f"Arrays of {listing(list(dict.fromkeys(strays)))} have their spacers in another locus "
            "than the one that they are given under. Finders number arrays genome by genome: check "
            "the names of the loci."
        )
    return {name: [group] for name, group in groups.items()}


def _oriented(
    named: list[tuple[str, Group]],
    reading: Reading,
    tree: Tree,
    options: CurationOptions,
    *,
    is_dna: bool,
) -> list[Locus]:
    loci, unknown = [], {}
    for index, (name, group) in enumerate(named):
        notes = _grouping_notes(group)
        arrays = [group.arrays[strain] for strain in sorted(group.arrays)]
        given = _as_given(arrays, notes, is_dna=is_dna) if reading.leader_first else None
        if given is None:
            unknown[index] = direction.blocks(arrays, tree)
            if options.leader_last:
                notes.append("--leader-last was not used: the leader end is worked out.")
        step = -1 if options.leader_last else 1
        loci.append(
            Locus(
                name,
                {a.record.strain: a.record.spacers[::step] for a in given or []},
                warnings=notes,
            )
        )
    everything = [block for own in unknown.values() for block in own]
    for index, own in unknown.items():
        loci[index] = _with_blocks(
            loci[index], [direction.with_the_repeat(b, everything) for b in own]
        )
    return loci


def _grouping_notes(group: Group) -> list[str]:
    if not group.by_repeat:
        return []
    basis = "their repeat" if group.repeat else "elimination"
    note = (
        f"The arrays of {listing(group.by_repeat)} share no spacer with the rest of this locus, "
        f"and were put with it by {basis} alone."
    )
    guess = f" For {listing(group.guessed)} that is a guess: another locus fits as well."
    return [f"{note}{guess * bool(group.guessed)} Check this with --write-arrays."]


def _as_given(arrays: list[Array], warnings: list[str], *, is_dna: bool) -> list[Array] | None:
    """Arrays that are meant to be leader first; None if a strand column leaves that in doubt."""
    if unknown := [array.record.strain for array in arrays if array.record.strand_unknown]:
        warnings.append(f"The strand of {listing(unknown)} is not given, so the losses decided.")
        return None
    stranded = any(array.record.strand < 0 for array in arrays)
    arrays = [array.turn() if array.record.strand < 0 else array for array in arrays]
    groups = link([array.stranded for array in arrays]) if is_dna or stranded else []
    backward = {index for group in groups for index in group.backward}
    if stranded and backward:
        warnings.append("The arrays disagree with the strand column, so the losses decided.")
        return None
    for group in groups:
        if 2 * len(group.backward) == len(group.members):
            warnings.append(
                f"As many arrays run one way as the other, so the leader end was taken from "
                f"{quoted(arrays[group.members[0]].record.strain)}. If that is wrong, use "
                "--leader-last."
            )
    if backward:
        warnings.append(
            f"Turned {counted(len(backward), 'array')} round to agree with the others: "
            f"{listing(sorted(arrays[index].record.strain for index in backward))}."
        )
    return [array.turn() if index in backward else array for index, array in enumerate(arrays)]


def _with_blocks(locus: Locus, blocks: list[Block]) -> Locus:
    main = blocks[0].direction
    # An array that shares nothing with the others gives the same result from either end.
    unsure = [
        a.record.strain
        for b in blocks
        if not b.direction.decided and len(b.arrays) > 1
        for a in b.arrays
    ]
    notes = []
    if unsure:
        which = "the arrays" if not main.decided else f"the arrays of {listing(unsure)}"
        notes.append(
            f"Which end of {which} is the leader is undecided. The quoted interval covers both."
        )
    elif main.finder_against > main.finder_for:
        notes.append(f"The leader was put at the other end than the finder predicts: {main}.")
    arrays = {a.record.strain: a.record.spacers for block in blocks for a in block.arrays}
    return replace(
        locus, arrays=arrays, direction=main, unsure=unsure, warnings=locus.warnings + notes
    )
