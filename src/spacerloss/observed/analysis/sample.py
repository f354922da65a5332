"""From a user's files to a rooted tree and loci. The command and `read_arrays` start here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from spacerloss.common.errors import InputError, listing, nearest, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference import tuning
from spacerloss.model.burn_in import burn_in
from spacerloss.model.cladograms import check_lengths
from spacerloss.model.newick import read_trees
from spacerloss.model.trees import Tree, root_at_midpoint, root_at_outgroup
from spacerloss.observed.curation.loci import Locus, find_loci
from spacerloss.observed.curation.names import tips_of
from spacerloss.observed.curation.strains import (
    CurationOptions,
    new_names,
    with_names,
    with_uncut_names,
)
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.records import Progress, ReadOptions, silent
from spacerloss.observed.formats.strain_tables import read_renames
from spacerloss.observed.formats.table import locus_name

ROOTING = ("encoding", "midpoint", "outgroup", "clock")  # the options of `read_rooted`
_CLOCKS = (1e-15, 1e6)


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
TREE_SAMPLE = Kind(
    "tree_sample",
    Gravity.ROUTINE,
    "{count:tree} of a sample used",
    "{place}: used {count:,} of its {total:,} trees. Each locus is shown and tested on the one "
    "that gives its median rate.",
)


def read_rooted(
    path: Path,
    notices: list[Notice],
    *,
    encoding: str | None = None,
    midpoint: bool = False,
    outgroup: Sequence[str] = (),
    clock: float | None = None,
) -> list[Tree]:
    """Read a file's tree, or an even choice from its sample of trees, and root them as asked.

    A burn-in is dropped. Of the rest, the tree of median length comes first. A `clock`, which is
    the branch length of one year, turns the lengths into years.
    """
    trees = read_trees(path, notices, encoding=encoding)
    for number, tree in enumerate(trees, 1):
        if odd := sorted(set(tree.names) ^ set(trees[0].names)):
            raise InputError(
                f"{path}: trees 1 and {number} differ in their tips, such as {listing(odd)}. "
                "Give one tree, or a sample of trees of the same strains."
            )
    total, dropped = len(trees), burn_in(trees, notices, path)
    for number, tree in enumerate(trees[dropped:], dropped + 1):
        check_lengths(tree, notices, f"{path}, tree {number}" if total > 1 else str(path))
    trees = sorted(trees[dropped:], key=lambda tree: round(math.log(tree.length.sum()), 9))
    used = min(len(trees), tuning.MOST_TREES)
    chosen = [trees[int((step + 0.5) * len(trees) / used)] for step in range(used)]
    chosen.insert(0, chosen.pop((used - 1) // 2))
    if len(trees) > 1:
        notices.append(TREE_SAMPLE(count=used, place=path, total=total))
    if midpoint or outgroup:
        chosen = [replace(_rooted(one, outgroup), inner_labels=one.inner_labels) for one in chosen]
    elif (children := min(len(tree.children[tree.root]) for tree in chosen)) > 2:
        notices.append(UNROOTED(children=children))
    if clock is None:
        return chosen
    return [replace(tree, length=tree.length / clock, in_years=True) for tree in chosen]


def check_clock(clock: float, place: str) -> float:
    if not _CLOCKS[0] <= clock <= _CLOCKS[1]:
        raise InputError(
            f"{place}: {clock:g} is no branch length of one year. Give a number from "
            f"{_CLOCKS[0]:g} to {_CLOCKS[1]:g}, such as 2.6e-7 substitutions per site."
        )
    return clock


def _rooted(tree: Tree, outgroup: Sequence[str]) -> Tree:
    """At the outgroup or, with none, at the midpoint."""
    if not outgroup:
        return root_at_midpoint(tree)
    tips = tips_of(outgroup, tree.names)
    if missing := [name for name in outgroup if name not in tips]:
        hint = nearest(missing[0], tree.names)
        raise InputError(f"The outgroup {quoted(missing[0])} is not a tip of the tree.{hint}")
    if (result := root_at_outgroup(tree, set(tips.values()))) is None:
        raise InputError(
            f"No branch parts the outgroup {listing(outgroup)} from the other tips. "
            "Name one tip, or a clade that every tree has."
        )
    return result


PANEL = Kind(
    "panel",
    Gravity.CHECK,
    "The spacers are a fixed set, read with the first at the leader end",
    "The spacers are a fixed set, read with the first at the leader end. Such a panel shows no "
    "gains, so there is no gain rate.",
    "Unless they are standard spoligotypes, check that the columns follow the array's order.",
)


def read_sample(
    path: Path,
    tree: Tree | None,
    options: SampleOptions,
    notices: list[Notice],
    progress: Progress = silent,
) -> Sample:
    reading, renamed = read_arrays(path, options, notices, progress), {}
    progress("Sorting the arrays into loci")
    tips = tree.names if tree else ()
    reading = with_uncut_names(reading, () if options.rename else tips, notices)
    if options.rename:
        columns = read_renames(options.rename, notices, options.encoding)
        renamed = new_names(columns, reading, tips, notices)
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
        exactly = [locus for locus in loci if locus.name == wanted]
        in_any_case = [locus for locus in loci if locus.name.casefold() == wanted.casefold()]
        if in_any_case:
            return (exactly or in_any_case)[:1]
    names = listing([locus.name for locus in loci], most=20)
    raise InputError(f"--locus {quoted(name)}: there is no such locus. There are: {names}.")
