"""Which strain each record belongs to, and which strains are left out."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from spacerloss.curation.names import match_to_tips, tips_of
from spacerloss.curation.options import CurationOptions
from spacerloss.errors import InputError, nearest, quoted
from spacerloss.formats.arrays.records import Reading, Record
from spacerloss.model.trees import Tree
from spacerloss.notices import Notice
from spacerloss.notices.loci import EXCLUDED, HEADER_SKIPPED, NO_ARRAY_FOUND, TIPS_PRUNED


def name_strains(
    reading: Reading, tree: Tree | None, options: CurationOptions, notices: list[Notice]
) -> tuple[list[Record], list[str]]:
    """The records under their strains' names, and all the strains that the input speaks of.

    The names are the tree's tips or, with no tree, those of the input.
    """
    records = _without_header(reading, tree.names if tree else (), notices)
    names = list(dict.fromkeys([*(record.strain for record in records), *reading.without_array]))
    tips = tree.names if tree else names
    matchable = tips_of(names, tips, contigs=reading.by_contig)
    excluded_names, excluded_tips = _excluded(options.exclude, names, tips, notices)
    gone = excluded_tips | {matchable[name] for name in excluded_names if name in matchable}
    # A name that brings no array to a locus need not have a tip.
    only_short = set(names) - {one.strain for one in records if not one.short}
    doubted = only_short if reading.by_contig else ()
    needless = {*excluded_names, *reading.without_array, *doubted} - matchable.keys()
    tip = match_to_tips(
        [name for name in names if name not in needless],
        tips,
        notices,
        drop_unmatched=options.drop_unmatched,
        contigs=reading.by_contig,
        inner=tree.inner_labels if tree else (),
    )
    if reading.without_array:
        notices.append(NO_ARRAY_FOUND(reading.without_array))
    spoken_of = {*tip.values(), *gone}
    if bare := [name for name in tips if name not in spoken_of]:
        notices.append(TIPS_PRUNED(bare))
    tip = {name: strain for name, strain in tip.items() if strain not in gone}
    kept = [replace(one, strain=tip[one.strain]) for one in records if one.strain in tip]
    return kept, list(dict.fromkeys(tip.values()))


def _without_header(reading: Reading, tips: Collection[str], notices: list[Notice]) -> list[Record]:
    """A first row that reads like headings is one, unless it names a tip."""
    header = reading.header
    if not header or tips_of([header.strain], tips):
        return reading.records
    if not reading.header_fits:
        raise InputError(
            f"{header.place}: this looks like a header, but no column is known to hold "
            "spacers. If one does, call it 'spacers', and the strains' column 'strain'."
        )
    notices.append(HEADER_SKIPPED(place=header.place))
    return reading.records[1:]


def _excluded(
    asked: Sequence[str], names: Sequence[str], tips: Sequence[str], notices: list[Notice]
) -> tuple[set[str], set[str]]:
    """The input's names and the tips that --exclude means."""
    as_names, as_tips = tips_of(asked, names), tips_of(asked, tips)
    for name in asked:
        if name not in as_tips and name not in as_names:
            hint = nearest(name, [*names, *tips])
            raise InputError(f"--exclude {quoted(name)}: there is no such strain.{hint}")
    if asked:
        notices.append(EXCLUDED(asked))
    return set(as_names.values()), set(as_tips.values())
