"""Which strain each record belongs to, and which strains are left out."""

from dataclasses import replace

from spacerloss.curation.names import match_to_tips, tips_of
from spacerloss.curation.options import CurationOptions
from spacerloss.errors import InputError, counted, listing, nearest, quoted
from spacerloss.formats.arrays.records import Reading, Record
from spacerloss.model.trees import Tree


def at_tips(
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
