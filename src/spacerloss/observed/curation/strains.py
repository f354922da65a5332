"""Which strain each record belongs to, under which name, and which strains are left out."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from spacerloss.common.errors import InputError, listing, nearest, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.names import NAMES_MATCHED, match_to_tips, tips_of
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.gff import as_crisprdetect_cuts
from spacerloss.observed.formats.lists import NAMES_LIKE_SPACERS
from spacerloss.observed.formats.records import Reading, Record


@dataclass(frozen=True, kw_only=True)
class CurationOptions:
    merge_distance: int | None = None
    keep_low_evidence: bool = False
    leader_first: bool = False
    leader_last: bool = False
    drop_unmatched: bool = False
    exclude: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.leader_first and self.leader_last:
            raise InputError("Give either --leader-first or --leader-last.")


TIPS_PRUNED = Kind(
    "tips_pruned",
    Gravity.ROUTINE,
    "{count:tip} with no array pruned",
    "Pruned {count:tip} with no array: {strains}.",
)
NO_ARRAY_FOUND = Kind(
    "no_array_found",
    Gravity.CHECK,
    "Left out {count:strain} in which no array was found",
    "No array was found in {count:strain}, so left out: {strains}.",
    "Finders miss the shortest arrays, and without them the rate may be too low. Give the genomes.",
)
NO_ARRAY_IN_GENOME = Kind(
    "no_array_in_genome",
    Gravity.CHECK,
    "Left out {count:strain} in which no array was found",
    "No spacer was found between two repeats in {count:strain}, so left out: {strains}.",
    "If they lost every spacer, and not the whole locus, the rate is too low.",
)


def name_strains(
    reading: Reading, tree: Tree | None, options: CurationOptions, notices: list[Notice]
) -> tuple[list[Record], list[str]]:
    """The records under their strains' names, and all the strains that the input speaks of.

    The names are the tree's tips or, with no tree, those of the input.
    """
    reading = replace(
        reading, records=_without_header(reading, tree.names if tree else (), notices)
    )
    if reading.by_contig and not tree:
        reading = _with_contigs_united(reading, notices)
    names = reading.names
    tips = tree.names if tree else names
    with_tip = tips_of(names, tips, contigs=reading.by_contig)
    if not with_tip:
        for notice in notices:
            if notice.kind is NAMES_LIKE_SPACERS:
                raise InputError(f"No array has a tip in the tree. {notice}")
    excluded_names, excluded_tips = _excluded(options.exclude, names, tips, notices)
    excluded_tips |= {with_tip[name] for name in excluded_names if name in with_tip}

    # A name that brings no array to a locus need not have a tip.
    optional = {*excluded_names, *reading.without_array}
    if reading.by_contig:
        optional |= set(names) - {record.strain for record in reading.records if not record.short}
    tip_of = match_to_tips(
        [name for name in names if name in with_tip or name not in optional],
        tips,
        notices,
        drop_unmatched=options.drop_unmatched,
        contigs=reading.by_contig,
        inner=tree.inner_labels if tree else (),
    )
    is_searched = any(record.flanks for record in reading.records)
    notices += (NO_ARRAY_IN_GENOME if is_searched else NO_ARRAY_FOUND).if_any(reading.without_array)
    spoken_of = {*tip_of.values(), *excluded_tips}
    notices += TIPS_PRUNED.if_any(tip for tip in tips if tip not in spoken_of)

    strain_of = {name: tip for name, tip in tip_of.items() if tip not in excluded_tips}
    kept = (record for record in reading.records if record.strain in strain_of)
    records = [replace(record, strain=strain_of[record.strain]) for record in kept]
    return records, list(dict.fromkeys(strain_of.values()))


_CONTIG = re.compile(r"(?i)(?<=.)([_.|-](contig|ctg|node|scaffold|scf)[_.-]?\d+.*|:\d+-\d+$)")
CONTIGS_UNITED = Kind(
    "contigs_united",
    Gravity.ROUTINE,
    "{count:contig} put with strains by name",
    "Put {count:contig} with strains by their names, {names:to}.",
)
SEQUENCES_AS_STRAINS = Kind(
    "sequences_as_strains",
    Gravity.CHECK,
    "With no tree to name the strains, each sequence in the file was taken for one",
    "With no tree to name the strains, each sequence in the file was taken for one.",
    "If a strain has several contigs, give a folder with a file for each strain, or use --rename.",
)


def _with_contigs_united(reading: Reading, notices: list[Notice]) -> Reading:
    """The reading with iso1_contig_1 and iso1_contig_2 both called iso1, for use with no tree.

    If that unites no names, they stay, and a notice says that each passes for a strain.
    """
    strain_of = {
        name: strain for name in reading.names if (strain := _CONTIG.sub("", name)) != name
    }
    if len({strain_of.get(name, name) for name in reading.names}) < len(reading.names):
        notices += CONTIGS_UNITED.counting(strain_of.values(), names=strain_of)
        return with_names(reading, strain_of)
    if not any(notice.kind is RENAMED for notice in notices):
        notices.append(SEQUENCES_AS_STRAINS())
    return reading


HEADER_SKIPPED = Kind(
    "header_skipped",
    Gravity.ROUTINE,
    "{count:header row} skipped",
    "{place}: skipped, as it looks like a header.",
)


def _without_header(reading: Reading, tips: Collection[str], notices: list[Notice]) -> list[Record]:
    """A first row that reads like headings is one, unless it names a tip."""
    header = reading.header
    if not header or tips_of([reading.records[0].strain], tips):
        return reading.records
    if not header.fits:
        raise InputError(
            f"{header.place}: this looks like a header, but no column is known to hold "
            "spacers. If one does, call it 'spacers', and the strains' column 'strain'."
        )
    notices.append(HEADER_SKIPPED(place=header.place))
    return reading.below_header


EXCLUDED = Kind(
    "excluded",
    Gravity.ROUTINE,
    "{count:strain} excluded",
    "Left out {strains}, as asked.",
)


def _excluded(
    asked: Sequence[str], names: Sequence[str], tips: Sequence[str], notices: list[Notice]
) -> tuple[set[str], set[str]]:
    """The input's names and the tips that --exclude means."""
    as_names, as_tips = tips_of(asked, names), tips_of(asked, tips)
    for name in asked:
        if name not in as_tips and name not in as_names:
            hint = nearest(name, [*names, *tips])
            raise InputError(f"--exclude {quoted(name)}: there is no such strain.{hint}")
    notices += EXCLUDED.if_any(asked)
    return set(as_names.values()), set(as_tips.values())


RENAMED = Kind(
    "renamed",
    Gravity.ROUTINE,
    "{count:strain} renamed",
    "Renamed {count:strain}, {names:to}.",
)


def new_names(
    columns: Sequence[Sequence[str]], reading: Reading, tips: Sequence[str], notices: list[Notice]
) -> dict[str, str]:
    """For each strain that a table lists, its other name.

    The old names are in the column that names most strains. The new ones are in the other column
    that names most `tips`, or else in the first.
    """
    names, others = reading.names, list(columns)
    others.remove(before := max(columns, key=lambda one: _fit(names, one, reading.by_contig)))
    after = max(others, key=lambda one: (_fit(tips, one), any(one)))
    pairs = [(old, new) for old, new in zip(before, after, strict=True) if old]
    # A strain that has its new name already keeps it, however much that is like an old one.
    olds, news = {old for old, _ in pairs}, set(after)
    open_to_change = [name for name in names if name in olds or name not in news]
    listed_as = tips_of(open_to_change, olds, contigs=reading.by_contig)
    if not listed_as:
        raise InputError(
            f"--rename: the table names none of the strains, such as {quoted(names[0])}."
        )
    used, new_of = set(listed_as.values()), dict[str, str]()
    for old, new in pairs:
        if old in used and not new:
            raise InputError(f"--rename: {quoted(old)} has no new name. Add it, or remove the row.")
        if old in used and new_of.setdefault(old, new) != new:
            raise InputError(
                f"--rename: {quoted(old)} is paired with {quoted(new_of[old])} and with "
                f"{quoted(new)}. Keep one."
            )
    renamed = {name: new_of[old] for name, old in listed_as.items()}
    if not reading.by_contig:  # only contigs may share a strain
        _refuse_clashes(names, renamed)
    notices += RENAMED.counting(renamed.values(), names=renamed)
    return renamed


def _fit(names: Sequence[str], column: Sequence[str], contigs: bool = False) -> tuple[int, int]:
    """How many of the names a column holds: in any spelling, and then exactly."""
    listed = set(column) - {""}
    return len(tips_of(names, listed, contigs=contigs)), len(listed.intersection(names))


def _refuse_clashes(names: Sequence[str], renamed: Mapping[str, str]) -> None:
    owner: dict[str, str] = {}
    for name in names:
        new = renamed.get(name, name)
        if owner.setdefault(new, name) != name:
            raise InputError(
                f"--rename: {listing([owner[new], name])} would both be called {quoted(new)}. "
                "Give each strain a name of its own."
            )


def with_names(reading: Reading, renamed: Mapping[str, str]) -> Reading:
    records = [replace(r, strain=renamed.get(r.strain, r.strain)) for r in reading.records]
    without_array = [renamed.get(name, name) for name in reading.without_array]
    return replace(reading, records=records, without_array=without_array)


_CUTS = (
    "CRISPRDetect cuts a sequence's name at '-' or '|', and {name} may stand for {what}. Give a "
    "folder with a file for each genome, or run it on names without those marks."
)


def with_uncut_names(reading: Reading, tips: Sequence[str], notices: list[Notice]) -> Reading:
    """In a file of CRISPRDetect for many genomes, give a name that it cut that of its tip.

    A name that may stand for several genomes is refused.
    """
    records = [record for record in reading.records if record.name_is_cut and reading.by_contig]
    fitting, seen, uncut = defaultdict(list), defaultdict[str, set[str]](set), {}
    for tip in tips if records else ():
        fitting[as_crisprdetect_cuts(tip)].append(tip)
    for record in records:
        name, spacers = record.strain, set(record.spacers)
        if len(fitting[name]) > 1:
            raise InputError(
                _CUTS.format(name=quoted(name), what=f"any of {listing(fitting[name])}")
            )
        if 2 * len(seen[name] & spacers) > max(len(spacers), 4):
            what = "several genomes, since two of its arrays hold much the same spacers"
            raise InputError(_CUTS.format(name=quoted(name), what=what))
        seen[name] |= spacers | set(map(reverse_complement, spacers))
        if fitting[name] not in ([], [name]):
            uncut[name] = fitting[name][0]
    notices += NAMES_MATCHED.counting(uncut.values(), names=uncut)
    return with_names(reading, uncut) if uncut else reading
