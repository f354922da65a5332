"""Which strain each record belongs to, and which strains are left out."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from spacerloss.common.errors import InputError, nearest, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.names import match_to_tips, tips_of
from spacerloss.observed.curation.options import CurationOptions
from spacerloss.observed.formats.records import Reading, Record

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
    "Look there for arrays too short for the finder: without them the rate may be too low.",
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
    names = reading.names
    tips = tree.names if tree else names
    with_tip = tips_of(names, tips, contigs=reading.by_contig)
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
    notices += NO_ARRAY_FOUND.if_any(reading.without_array)
    spoken_of = {*tip_of.values(), *excluded_tips}
    notices += TIPS_PRUNED.if_any(tip for tip in tips if tip not in spoken_of)

    strain_of = {name: tip for name, tip in tip_of.items() if tip not in excluded_tips}
    kept = (record for record in reading.records if record.strain in strain_of)
    records = [replace(record, strain=strain_of[record.strain]) for record in kept]
    return records, list(dict.fromkeys(strain_of.values()))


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
