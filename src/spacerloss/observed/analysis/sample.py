"""From a user's files to a rooted tree and loci. The command and `read_arrays` start here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from spacerloss.common.errors import InputError, listing, nearest, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.trees import Tree, root_at_midpoint, root_at_outgroup
from spacerloss.observed.curation.loci import Locus, find_loci
from spacerloss.observed.curation.names import tips_of
from spacerloss.observed.curation.strains import CurationOptions, new_names, with_names
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.records import ReadOptions
from spacerloss.observed.formats.strain_tables import read_renames
from spacerloss.observed.formats.table import locus_name


@dataclass(frozen=True, kw_only=True)
class SampleOptions(ReadOptions, CurationOptions):
    rename: Path | None = None
    locus: str | None = None  # the only one wanted
    complete: bool = False  # the arrays are whole, unless their coordinates say otherwise


@dataclass(frozen=True)
class Sample:
    loci: list[Locus]
    panel: Sequence[str]  # the spacers, leader first, if a fixed set was probed for
    renamed: Mapping[str, str]

    def under_new_names(self, groups: Mapping[str, str]) -> Mapping[str, str]:
        """A table of groups may go by either name."""
        if len(groups.keys() & self.renamed) <= len(groups.keys() & self.renamed.values()):
            return groups
        return {self.renamed.get(name, name): group for name, group in groups.items()}


UNROOTED = Kind(
    "unrooted",
    Gravity.CHECK,
    "The tree looks unrooted, and the rate depends on the root",
    "The root has {children} children, which often means that the tree is unrooted. The rate "
    "depends on the root.",
    "Root it, or give --midpoint or --outgroup.",
)


def rooted(tree: Tree, notices: list[Notice], *, midpoint: bool, outgroup: Sequence[str]) -> Tree:
    """Root the tree as asked, or warn if it looks unrooted."""
    if midpoint:
        return replace(root_at_midpoint(tree), inner_labels=tree.inner_labels)
    if outgroup:
        tips = tips_of(outgroup, tree.names)
        if missing := [name for name in outgroup if name not in tips]:
            hint = nearest(missing[0], tree.names)
            raise InputError(f"The outgroup {quoted(missing[0])} is not a tip of the tree.{hint}")
        if (result := root_at_outgroup(tree, set(tips.values()))) is None:
            raise InputError(
                f"No branch parts the outgroup {listing(outgroup)} from the other tips. "
                "Name one tip, or a whole clade."
            )
        return replace(result, inner_labels=tree.inner_labels)
    if (children := len(tree.children[tree.root])) > 2:
        notices.append(UNROOTED(children=children))
    return tree


PANEL = Kind(
    "panel",
    Gravity.CHECK,
    "The spacers are a fixed set, read with the first at the leader end",
    "The spacers are a fixed set, read with the first at the leader end. Such a panel shows no "
    "gains, so there is no gain rate.",
    "Unless they are standard spoligotypes, check that the columns follow the array's order.",
)


def read_sample(
    path: Path, tree: Tree | None, options: SampleOptions, notices: list[Notice]
) -> Sample:
    reading, renamed = read_arrays(path, options, notices), {}
    if options.rename:
        pairs = read_renames(options.rename, notices, options.encoding)
        renamed = new_names(pairs, reading, notices)
        reading = with_names(reading, renamed)
        options = replace(options, exclude=[renamed.get(name, name) for name in options.exclude])
    if reading.panel:
        notices.append(PANEL())
    loci = _chosen(find_loci(reading, tree, options, notices), options.locus)
    if options.complete:
        loci = [completed(locus) for locus in loci]
    return Sample(loci, reading.panel[:: -1 if options.leader_last else 1], renamed)


def completed(locus: Locus) -> Locus:
    """The locus, with its arrays taken for whole wherever the input does not tell."""
    return replace(locus, whole=dict.fromkeys(locus.arrays, True) | locus.whole)


def _chosen(loci: list[Locus], name: str | None) -> list[Locus]:
    if name is None:
        return loci
    for wanted in (name, locus_name(name)):
        for same in (str, str.casefold):
            if chosen := [locus for locus in loci if same(locus.name) == same(wanted)]:
                return chosen[:1]
    names = listing([locus.name for locus in loci], most=20)
    raise InputError(f"--locus {quoted(name)}: there is no such locus. There are: {names}.")
