"""Arrays that are given in Python, treated as the command treats a list in a file."""

from collections.abc import Hashable
from itertools import chain

from spacerloss.common.notices import Notice
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.loci import Locus, sort_into_loci
from spacerloss.observed.curation.strains import CurationOptions
from spacerloss.observed.formats.records import Reading, Record


def curated(
    given: Locus, tree: Tree, notices: list[Notice], *, leader_first: bool
) -> tuple[Locus, Tree | None]:
    """The locus with its spacers matched and its leader end found, and the tree to put it on.

    An inferred tree was fitted to the arrays as they were given. So it has no say on their
    direction, and if they change it gives way to None, for a new one.
    """
    text = _as_text(given)
    records = [
        Record(
            strain,
            [text[spacer] for spacer in spacers],
            f"array {strain!r}",
            whole=given.whole.get(strain),
            breaks=given.breaks.get(strain, ()),
        )
        for strain, spacers in given.items()
    ]
    options = CurationOptions(leader_first=leader_first)
    known = None if tree.inferred else tree
    (locus,) = sort_into_loci(Reading(records), list(given), known, options, notices)
    notices += locus.notices
    is_same = all(locus[record.strain] == record.spacers for record in records)
    return locus, tree if is_same else known


def _as_text(arrays: Locus) -> dict[Hashable, str]:
    """Each spacer as a file would spell it, unless that confuses two, such as 1 and '1'."""
    spacers = dict.fromkeys(chain(*arrays.values()))
    text: dict[Hashable, str] = {spacer: str(spacer) for spacer in spacers}
    if len(set(text.values())) < len(text):
        return {spacer: f"{spacer!r} ({number})" for number, spacer in enumerate(spacers, 1)}
    return text
