"""The steps from loci to all that a report says: each locus on its own, then the comparisons."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.common.numerals import number
from spacerloss.inference import tuning
from spacerloss.inference.blocks import check_blocks
from spacerloss.inference.calibration import check_size
from spacerloss.inference.corrected import dominant_branches
from spacerloss.inference.estimates import DetailedEstimates, Estimate
from spacerloss.inference.estimators.frequency_spectrum import fit_spectrum
from spacerloss.inference.quote import Quote, choose
from spacerloss.model.trees import Tree, Trees, prune
from spacerloss.model.types import Ints
from spacerloss.observed.analysis.calibrated import with_calibration
from spacerloss.observed.analysis.comparisons import Comparison, run_comparisons
from spacerloss.observed.analysis.dataset import Dataset, put_on_tree
from spacerloss.observed.analysis.findings import Analysis, Deletions, Findings
from spacerloss.observed.analysis.sample import completed
from spacerloss.observed.analysis.suspects import find_suspects, recombination
from spacerloss.observed.curation.loci import Locus

_Fits = Mapping[str, DetailedEstimates]


@dataclass(frozen=True, kw_only=True)
class Questions:
    estimator: Sequence[str] = ()  # by default, all that apply
    groups: Mapping[str, str] = field(default_factory=dict)  # by strain
    trailer: int | None = None
    check_model: bool = False
    calibrate: bool = False  # needs a tree
    seed: int = 1
    trees: Sequence[Tree] = ()  # a sample of trees, whose spread the quote is to allow for


def analyse(
    loci: list[Locus],
    tree: Tree | None,
    questions: Questions,
    notices: list[Notice],
    progress: Callable[[str], None],
) -> Analysis:
    """With no `tree`, each locus gets one that is inferred from its arrays."""
    groups = questions.groups
    if tree is None:
        questions = _without_circular(questions, notices)
    else:
        loci = _on_branches(loci, tree, notices)
    if questions.calibrate:
        for locus in loci:
            check_size(len(locus), sum(map(len, locus.values())))
    found = []
    for count, locus in enumerate(loci, 1):
        progress(f"Estimating locus {count} of {len(loci)}")
        if len(questions.trees) > 1:
            found.append(_examine_on_sample(locus, questions))
        else:
            found.append(_examine(locus, tree, questions))
    if tree:
        named = [set(s.strains) for one in found for s in one.suspects if s.kind == "too_long"]
        long = _long_branch(tree, {strain for locus in loci for strain in locus})
        notices += [notice for notice in long if set(notice.strains) not in named]
    progress("Comparing rates")
    compared = _compare(found, questions, on_tree=tree is not None)
    found = [_with_branch_length(one, compared) for one in found]
    if questions.calibrate:
        found = [with_calibration(one, questions.seed, progress) for one in found]
    return Analysis(tree, found, notices, compared, groups)


def analyse_spectrum(counts: Ints, tree: Tree, notices: list[Notice]) -> Analysis:
    fits = {"frequency_spectrum": fit_spectrum(Trees.repeat(tree), counts[:, None])}
    only = Findings(strains=len(counts), spacers=int(counts.sum()), fits=fits, quote=choose(fits))
    return Analysis(tree, [only], notices)


CIRCULAR = Kind(
    "circular",
    Gravity.CHECK,
    "Left out {count:test} that would be circular on a tree made from the arrays",
    "Left out {what}: on a tree made from the same arrays that would be circular.",
    "Give --tree for those.",
)


def _without_circular(questions: Questions, notices: list[Notice]) -> Questions:
    """An inferred tree was chosen to need few deletions, and its lengths partly count them."""
    if questions.groups:
        notices.append(CIRCULAR(what="the comparison of the groups"))
    if questions.check_model:
        notices.append(CIRCULAR(what="the check for blocks"))
    return replace(questions, groups={}, check_model=False)


NO_DISTANCE = Kind(
    "no_distance",
    Gravity.CHECK,
    "Left out {count:locus/loci} whose strains are no distance apart",
    "Left out locus {loci}, whose strains are no distance apart.",
    "Use a tree with more SNPs, or none.",
)


def _on_branches(loci: list[Locus], tree: Tree, notices: list[Notice]) -> list[Locus]:
    """Among several loci, one whose strains are no distance apart need not stop the others."""
    flat = [locus.name for locus in loci if not prune(tree, locus.arrays).length.any()]
    if not 0 < len(flat) < len(loci):
        return loci
    notices.append(NO_DISTANCE(count=len(flat), loci=flat))
    return [locus for locus in loci if locus.name not in flat]


LONG_BRANCH = Kind(
    "long_branch",
    Gravity.CHECK,
    "One branch holds most of the tree's length",
    "The branch to {strains:3} holds {share:.0%} of the tree's length, as when a genome is of "
    "another species or badly aligned. Its length can decide the rate.",
    "See whether the rate holds when you --exclude what is beyond it.",
)
LONG_BRANCH_PRUNED = Kind(
    "long_branch_pruned",
    Gravity.ROUTINE,
    "a very long branch pruned",
    "The branch to {strains:3} holds {share:.0%} of the tree's length. It parts no two arrays, so "
    "it matters only if it decided the root.",
)


def _long_branch(whole: Tree, strains: Collection[str]) -> list[Notice]:
    """A notice if one branch holds most of the length between these strains, or of all."""
    found = _dominant_branch(prune(whole, strains)) or _dominant_branch(whole)
    if not found:
        return []
    beyond, share = found
    parts_arrays = 0 < sum(name in strains for name in beyond) < len(strains)
    return [(LONG_BRANCH if parts_arrays else LONG_BRANCH_PRUNED)(beyond, share=share)]


def _dominant_branch(tree: Tree) -> tuple[Sequence[str], float] | None:
    """The tips beyond the branch that holds most of the tree's length, and its share of that."""
    if not (nodes := np.flatnonzero(dominant_branches(Trees.repeat(tree))).tolist()):
        return None
    return min(map(tree.clade, nodes), key=len), tree.length[nodes].sum() / tree.length.sum()


def _examine_on_sample(locus: Locus, questions: Questions) -> Findings:
    """Examine the locus on the tree that gives its median rate, and add the trees' spread."""

    def estimate_on(tree: Tree) -> Estimate | None:
        quote = quote_of(locus, put_on_tree(locus, tree, []), questions.estimator)
        return quote.estimate if quote else None

    # A tree on which these strains are no distance apart gives no rate.
    usable = [tree for tree in questions.trees if prune(tree, locus.arrays).length.any()]
    rated = [(estimate, tree) for tree in usable if (estimate := estimate_on(tree))]
    if not rated:
        return _examine(locus, questions.trees[0], questions)
    rated.sort(key=lambda pair: pair[0].rho)
    found = _examine(locus, rated[(len(rated) - 1) // 2][1], questions)
    assert found.quote
    estimates = [estimate for estimate, _ in rated]
    missing = len(questions.trees) - len(rated)
    return replace(
        found,
        quote=found.quote.with_spread(estimates),
        on_trees=estimates,
        notices=[*found.notices, NO_RATE_ON_TREES(count=missing)] if missing else found.notices,
    )


def quote_of(locus: Locus, data: Dataset, estimators: Sequence[str] = ()) -> Quote | None:
    """The default rate, or else the best of these estimators.

    Where the leader end is undecided, its interval covers both directions.
    """

    def as_read(one: Dataset) -> Quote | None:
        return (
            one.best_of({name: one.fit(name) for name in estimators}) if estimators else one.quote
        )

    if (quote := as_read(data)) and locus.unsure:
        tree = None if data.tree.inferred else data.tree
        return quote.covering(as_read(put_on_tree(locus.turned(set(locus.unsure)), tree, [])))
    return quote


NO_RATE_ON_TREES = Kind(
    "no_rate_on_trees",
    Gravity.CHECK,
    "The interval leaves out {count:tree} of the sample that gave no rate",
    "The interval leaves out {count:tree} of the sample that gave no rate.",
    "Check whether those put the strains no distance apart.",
)
LACKING = Kind(
    "lacking",
    Gravity.ROUTINE,
    "a locus absent {count:time}",
    "This locus is lacking in {count:strain}: {strains}.",
)
NO_ONE_RATE = Kind(
    "no_one_rate",
    Gravity.GRAVE,
    "No one rate fits the whole tree",
    "No one rate fits the whole tree: it is {without} without what was set aside, and {within} "
    "with it.",
    "Settle what was set aside, or take the species or clades one by one.",
)


def _examine(locus: Locus, tree: Tree | None, questions: Questions) -> Findings:
    """Put the locus on its tree, run the estimators, look for faults and choose the quote."""
    notices = [*locus.notices, *([LACKING(locus.lacking)] if locus.lacking else [])]
    data = put_on_tree(locus, tree, notices)
    fits = {name: data.fit(name) for name in questions.estimator or data.estimators}
    suspects = find_suspects(data)
    notices += recombination(data)
    quote = quote_of(locus, data, questions.estimator)

    # What the rate would be if a doubt went the other way.
    if_whole = _if_whole(locus, data, quote, questions) if quote and "robust_loss" in fits else None
    with_everything = None
    if tree and "robust_loss" in fits and any(suspect.set_aside for suspect in suspects):
        robust, with_everything = map(Estimate.of, (fits["robust_loss"], data.fit_everything()))
        if robust.is_apart_from(with_everything):
            notices.append(NO_ONE_RATE(without=robust.text, within=with_everything.text))

    rng = np.random.default_rng(questions.seed)
    return Findings(
        locus=locus,
        strains=len(data.arrays),
        spacers=len(data.spacers),
        fits=fits,
        quote=quote,
        data=data,
        deletions=Deletions.of(data, fits.get("robust_loss")),
        with_everything=with_everything,
        if_whole=if_whole,
        blocks_checked=questions.check_model,
        blocks=check_blocks(data.batch, rng) if questions.check_model else None,
        notices=notices,
        suspects=suspects,
        remarks=list(_remarks(data, fits, quote, if_whole)),
    )


def _if_whole(locus: Locus, data: Dataset, quote: Quote, questions: Questions) -> Estimate | None:
    """The quote on whole arrays, if the input does not tell and it would move."""
    if locus.whole.keys() >= locus.arrays.keys():
        return None
    locus = completed(locus)
    whole = quote_of(locus, replace(data, whole=locus.whole), questions.estimator)
    return whole.estimate if whole and whole.estimate.is_far_from(quote.estimate) else None


IF_WHOLE = Kind(
    "if_whole",
    Gravity.CHECK,
    "The input does not say whether contigs cut the arrays short, and that matters",
    "The input does not say whether contigs cut the arrays short. If none is cut, the rate is "
    "{whole}, and otherwise {unknown}.",
    "If every array is whole, add --complete.",
)
HIDDEN_BY_BREAKS = Kind(
    "hidden_by_breaks",
    Gravity.CHECK,
    "Breaks in the arrays may hide long deletions, and the rate is then too low",
    "Breaks in the arrays hide {absent:absence}, beside {lost:loss/losses} counted. If the breaks "
    "are short, most were long deletions, and the rate is too low.",
    "Compare with the rate among the genomes whose arrays are in one piece.",
)
FEW_SHARED = Kind(
    "few_shared",
    Gravity.CHECK,
    "The strains share very few spacers, so they tell little",
    "These strains share very few spacers ({shared:,} of {spacers:,} are in more than one), so "
    "they tell little.",
    "Closer relatives would tell more.",
)
METHODS_DIFFER = Kind(
    "methods_differ",
    Gravity.CHECK,
    "A method that also uses the gains finds a clearly different rate",
    "The intervals of robust_loss and presence_pattern do not overlap.",
    "Faults or a changed gain rate can do that, but check the leader end and the root.",
)


def _remarks(
    data: Dataset, fits: _Fits, quote: Quote | None, if_whole: Estimate | None
) -> Iterator[Notice]:
    """What a reader might miss in the numbers."""
    if quote and if_whole:
        yield IF_WHOLE(whole=if_whole.text, unknown=quote.estimate.text)
    if quote and data.breaks:
        absent, lost = data.absent_in_breaks, int(data.evidence.lost.sum())
        if absent > max(tuning.SPACERS_IN_A_BREAK * len(data.breaks), tuning.MUCH_HIDDEN * lost):
            yield HIDDEN_BY_BREAKS(absent=absent, lost=lost)
    if 0 < data.shared < tuning.FEW_SHARED * len(data.spacers):
        yield FEW_SHARED(shared=data.shared, spacers=len(data.spacers))
    if "robust_loss" in fits and "presence_pattern" in fits:
        robust, pattern = Estimate.of(fits["robust_loss"]), Estimate.of(fits["presence_pattern"])
        raised_by_breaks = data.breaks and pattern.rho > robust.rho
        if robust.is_apart_from(pattern) and not raised_by_breaks:
            yield METHODS_DIFFER()


def _compare(found: list[Findings], questions: Questions, *, on_tree: bool) -> list[Comparison]:
    data = {one.locus.name: one.data for one in found if one.data}
    return run_comparisons(
        list(data.items()),
        data if on_tree else {},
        groups=questions.groups or None,
        trailer=questions.trailer,
        branch_length=on_tree,
        quotes={one.locus.name: one.quote for one in found},
    )


BRANCH_LENGTH = Kind(
    "branch_length",
    Gravity.CHECK,
    "Short branches may differ from long: if so, no one rate fits, or lengths are wrong",
    "Short branches {lose} spacers {ratio} times as fast as long ones{so} one rate does not "
    "describe the data, or the lengths are wrong.",
    "Quote the rate as an average, and check the tree.",
)


def _with_branch_length(found: Findings, compared: list[Comparison]) -> Findings:
    """Warn on a "maybe" too, since a false alarm costs less than a miss."""
    for one in compared:
        if (one.kind, one.locus) == ("branch_length", found.locus.name) and one.verdict:
            is_clear = one.verdict == "yes"
            lose, so = ("lose", ":") if is_clear else ("may lose", ". If so,")
            notice = BRANCH_LENGTH(lose=lose, ratio=number(one.ratio, 2), so=so, is_clear=is_clear)
            return replace(found, notices=[*found.notices, notice])
    return found
