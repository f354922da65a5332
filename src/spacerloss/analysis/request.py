"""From a user's files to a report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spacerloss.analysis.comparisons import (
    Comparison,
    compare_groups,
    compare_loci,
    compare_trailer,
    groups_at_tips,
)
from spacerloss.analysis.dataset import rooted
from spacerloss.analysis.findings import Analysis, Findings, examine
from spacerloss.analysis.quote import choose
from spacerloss.curation.loci import CurationOptions, Locus, find_loci
from spacerloss.curation.renaming import new_names, with_names
from spacerloss.errors import InputError, listing, quoted
from spacerloss.estimators import ESTIMATORS, ORDER_BASED
from spacerloss.estimators.frequency_spectrum import fit_spectrum
from spacerloss.formats.arrays import read_arrays
from spacerloss.formats.arrays.headers import locus_name
from spacerloss.formats.arrays.records import ReadOptions
from spacerloss.formats.arrays.written import write_arrays, write_panel
from spacerloss.formats.groups import read_groups
from spacerloss.formats.newick import read_tree
from spacerloss.formats.panicmage import read_spectrum
from spacerloss.formats.renames import read_renames
from spacerloss.hypotheses.block_check import check_blocks
from spacerloss.model.rooting import prune
from spacerloss.model.trees import Tree, Trees


@dataclass(frozen=True, kw_only=True)
class Request(ReadOptions, CurationOptions):
    """The options of `spacerloss estimate`, apart from those on how to show the result."""

    arrays: Path | None
    spectrum: Path | None
    tree: Path
    rename: Path | None = None
    midpoint: bool
    outgroup: Sequence[str]
    locus: str | None
    write_arrays: Path | None
    estimator: Sequence[str]
    groups: Path | None
    trailer: int | None
    check_model: bool
    seed: int


def analyse(request: Request) -> Analysis:
    warnings: list[str] = []
    tree = read_tree(request.tree, warnings, encoding=request.encoding)
    tree = rooted(tree, warnings, midpoint=request.midpoint, outgroup=request.outgroup)
    if request.spectrum:
        counts = read_spectrum(request.spectrum, len(tree.names), warnings, request.encoding)
        fits = {"frequency_spectrum": fit_spectrum(Trees.repeat(tree), counts[:, None])}
        only = Findings(
            strains=len(counts),
            spacers=int(counts.sum()),
            fits=fits,
            quote=choose(fits),
            warnings=[],
        )
        return Analysis([only], warnings)

    assert request.arrays
    reading = read_arrays(request.arrays, request, warnings)
    renamed: dict[str, str] = {}
    if request.rename:
        pairs = read_renames(request.rename, warnings, request.encoding)
        renamed = new_names(pairs, reading, warnings)
        reading = with_names(reading, renamed)
        request = replace(request, exclude=[renamed.get(name, name) for name in request.exclude])
    loci = _chosen(find_loci(reading, tree, request, warnings), request.locus)
    if request.write_arrays and reading.panel:
        order = reading.panel[:: -1 if request.leader_last else 1]
        write_panel(request.write_arrays, loci[0].arrays, order)
    elif request.write_arrays:
        write_arrays(request.write_arrays, loci)
    if reading.panel:
        warnings.append(
            "These are presences on a fixed panel, read with the first spacer at the leader end. "
            "They must be in the array's order, or rho is wrong. A panel shows no gains, so only "
            "the order-based estimates of rho apply, and no theta."
        )
    estimators = request.estimator or (ORDER_BASED if reading.panel else list(ESTIMATORS))
    groups = None
    if request.groups:
        named = read_groups(request.groups, warnings, request.encoding)
        # The groups may go by either name.
        if len(named.keys() & renamed) > len(named.keys() & renamed.values()):
            named = {renamed.get(name, name): group for name, group in named.items()}
        groups = groups_at_tips(named, tree.names, warnings)
    found, data, comparisons = [], {}, list[Comparison]()
    for locus in _on_branches(loci, tree, warnings):
        findings = examine(locus, tree, estimators, panel=bool(reading.panel))
        assert findings.data
        data[locus.name] = findings.data
        if groups:
            comparisons += compare_groups(findings.data, groups, locus.name)
        if request.trailer:
            comparisons.append(compare_trailer(findings.data, request.trailer, locus.name))
        if request.check_model:
            check = check_blocks(findings.data.batch, np.random.default_rng(request.seed))
            findings = replace(findings, checked=True, check=check)
        found.append(findings)
    return Analysis(found, warnings, [*comparisons, *compare_loci(data)])


def _chosen(loci: list[Locus], name: str | None) -> list[Locus]:
    if name is None:
        return loci
    for wanted in (name, locus_name(name)):
        for same in (str, str.casefold):
            if chosen := [locus for locus in loci if same(locus.name) == same(wanted)]:
                return chosen[:1]
    names = listing([locus.name for locus in loci], most=20)
    raise InputError(f"--locus {quoted(name)}: there is no such locus. There are: {names}.")


def _on_branches(loci: list[Locus], tree: Tree, warnings: list[str]) -> list[Locus]:
    """Among several loci, one whose strains are no distance apart need not stop the others."""
    usable = [locus for locus in loci if prune(tree, locus.arrays).length.any()]
    if usable and (others := [locus.name for locus in loci if locus not in usable]):
        warnings.append(f"Left out locus {listing(others)}, whose strains are no distance apart.")
    return usable or loci
