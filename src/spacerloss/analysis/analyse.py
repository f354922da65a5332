"""From loci to all that a report says: each locus's findings, and then the comparisons."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spacerloss.analysis import comparisons
from spacerloss.analysis.comparisons import Comparison
from spacerloss.analysis.findings import Findings, examine
from spacerloss.analysis.quote import choose
from spacerloss.curation.loci import Locus
from spacerloss.estimators.frequency_spectrum import fit_spectrum
from spacerloss.hypotheses import LEVEL
from spacerloss.hypotheses.block_check import check_blocks
from spacerloss.model.rooting import prune
from spacerloss.model.trees import Tree, Trees
from spacerloss.model.types import Ints
from spacerloss.notices import Notice
from spacerloss.notices.findings import BRANCH_LENGTH, CIRCULAR, NO_DISTANCE
from spacerloss.numerals import number


@dataclass(frozen=True, kw_only=True)
class Questions:
    estimator: Sequence[str] = ()  # by default, all that apply
    groups: Mapping[str, str] = field(default_factory=dict)  # by strain
    trailer: int | None = None
    check_model: bool = False
    seed: int = 1


@dataclass(frozen=True)
class Analysis:
    tree: Tree | None  # as it was given. With none, each locus has a tree inferred from it
    loci: list[Findings]
    notices: list[Notice]  # on the input as a whole
    comparisons: list[Comparison] = field(default_factory=list)
    groups: Mapping[str, str] = field(default_factory=dict)


def analyse(
    loci: list[Locus],
    tree: Tree | None,
    questions: Questions,
    notices: list[Notice],
    progress: Callable[[str], None],
) -> Analysis:
    if tree is None:
        questions = _without_circular(questions, notices)
    else:
        loci = _on_branches(loci, tree, notices)
    found = []
    for count, locus in enumerate(loci, 1):
        progress(f"Estimating locus {count} of {len(loci)}")
        found.append(_checked(examine(locus, tree, questions.estimator), questions))
    progress("Comparing rates")
    compared = comparisons.corrected(list(_compare(found, questions, on_tree=tree is not None)))
    found = [_with_branch_length(one, compared) for one in found]
    return Analysis(tree, found, notices, compared, questions.groups)


def analyse_spectrum(counts: Ints, tree: Tree, notices: list[Notice]) -> Analysis:
    fits = {"frequency_spectrum": fit_spectrum(Trees.repeat(tree), counts[:, None])}
    only = Findings(strains=len(counts), spacers=int(counts.sum()), fits=fits, quote=choose(fits))
    return Analysis(tree, [only], notices)


def _without_circular(questions: Questions, notices: list[Notice]) -> Questions:
    """An inferred tree was chosen to need few deletions, and its lengths partly count them."""
    if questions.groups:
        notices.append(CIRCULAR(what="the comparison of the groups"))
    if questions.check_model:
        notices.append(CIRCULAR(what="the check for blocks"))
    return replace(questions, check_model=False)


def _on_branches(loci: list[Locus], tree: Tree, notices: list[Notice]) -> list[Locus]:
    """Among several loci, one whose strains are no distance apart need not stop the others."""
    flat = [locus.name for locus in loci if not prune(tree, locus.arrays).length.any()]
    if not 0 < len(flat) < len(loci):
        return loci
    notices.append(NO_DISTANCE(count=len(flat), loci=flat))
    return [locus for locus in loci if locus.name not in flat]


def _checked(found: Findings, questions: Questions) -> Findings:
    if not (questions.check_model and found.data):
        return found
    check = check_blocks(found.data.batch, np.random.default_rng(questions.seed))
    return replace(found, checked=True, check=check)


def _compare(found: list[Findings], questions: Questions, *, on_tree: bool) -> Iterator[Comparison]:
    data = {one.locus.name: one.data for one in found if one.data}
    for name, own in data.items():
        if questions.groups and on_tree:
            yield from comparisons.compare_groups(own, questions.groups, name)
        if questions.trailer:
            yield comparisons.compare_trailer(own, questions.trailer, name)
    if on_tree:
        # A locus has one rate in a report, so the trials' stands only where it is the quoted one.
        unquoted = {one.locus.name for one in found if not one.quotes_robust_loss}
        yield from (one.without_rates(unquoted) for one in comparisons.compare_loci(data))
        yield from (comparisons.compare_branches(own, name) for name, own in data.items())


def _with_branch_length(found: Findings, compared: list[Comparison]) -> Findings:
    """As a warning, this goes by the plain p-value: a false alarm costs less than a miss."""
    rejected = [
        BRANCH_LENGTH(ratio=number(one.ratio, 2))
        for one in compared
        if (one.kind, one.locus) == ("branch_length", found.locus.name) and one.p_value <= LEVEL
    ]
    return replace(found, notices=found.notices + rejected)
