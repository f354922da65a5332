"""What `robust_loss` distrusts in one data set, in words that a user can go and check."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from spacerloss.common.errors import counted, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference import tuning
from spacerloss.inference.evidence import screening
from spacerloss.inference.evidence.screening import Verdict, screen, unscreened
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.model.types import Ints
from spacerloss.observed.analysis.dataset import Dataset

_NEGLIGIBLE = 1e-5  # of the tree's height. Tree programs write a tiny length where they mean none


@dataclass(frozen=True)
class Suspect:
    kind: str  # misfit, cut_short, too_long, too_short or spacer
    node: int
    notice: Notice
    spacers: list[int] = field(default_factory=list)  # by their numbers in the batch
    set_aside: bool = False  # the strain, or the branch's trials

    @property
    def strains(self) -> list[str]:
        """Those below the node."""
        return list(self.notice.strains)

    @property
    def reason(self) -> str:
        return str(self.notice)


def find_suspects(data: Dataset) -> list[Suspect]:
    """The gravest kinds first."""
    screened = screen(data.to_weigh)
    verdict, left = screened.verdict[:, 0], screened.evidence
    before = unscreened(data.to_weigh) if verdict.any() else left
    found = [*_misfits(data, before, np.flatnonzero(verdict == Verdict.FOREIGN), set_aside=True)]
    # A tree that was fitted to the arrays cannot be checked against them.
    if data.tree.inferred:
        found += _cut_short(data, left)
    else:
        # What fails a check in the evidence that is left was past the limit on setting aside.
        found += _misfits(data, left, np.flatnonzero(screening.foreign(left) > 0), set_aside=False)
        found += [*_cut_short(data, left), *_branches(data, before, left, verdict)]
        named = {suspect.node for suspect in found}
        found += [one for one in changed_in_no_time(data) if one.node not in named]
    explained = {spacer for suspect in found for spacer in suspect.spacers}
    return found + [one for one in _spacers(data, left) if one.spacers[0] not in explained]


MISFIT = Kind(
    "misfit",
    Gravity.CHECK,
    "Set aside {count:array} with spacers that only distant strains share",
    "The array of {strains} does not fit its place in the tree{why}. The strain was set aside.",
    "Check the labels, and whether the locus has recombined.",
)
MISFIT_KEPT = Kind(
    "misfit_kept",
    Gravity.GRAVE,
    "Too many arrays do not fit the tree, so {count:such array} had to stay in",
    "The array of {strains} does not fit its place in the tree{why}. The strain was kept, since "
    "no more than a quarter of the strains are set aside.",
    "Check the labels and the tree, or estimate without --tree.",
)


def _misfits(
    data: Dataset, evidence: Evidence, leaves: Ints, *, set_aside: bool
) -> Iterator[Suspect]:
    if not leaves.size:
        return
    read, names = evidence.batch, data.tree.names
    odd = evidence.entries.take(screening.foreign_entries(evidence)[0])
    for leaf in leaves.tolist():
        spacers, why = odd.cell[odd.low == leaf], ""
        if spacers.size:  # none if another misfit hid it at first
            shared = np.bincount(read.array[np.isin(read.spacers, spacers)], minlength=len(names))
            shared[leaf] = 0
            why = (
                f": it has {counted(len(spacers), 'spacer')} that its relatives lack and distant "
                f"strains carry, such as {quoted(names[shared.argmax()])}"
            )
        notice = (MISFIT if set_aside else MISFIT_KEPT)([names[leaf]], why=why)
        yield Suspect("misfit", leaf, notice, spacers.tolist(), set_aside)


CUT_SHORT = Kind(
    "cut_short",
    Gravity.CHECK,
    "Did not count the end that is missing from {count:array}",
    "The array of {strains} looks cut short: it lacks {missing} spacers in a row at the {end} "
    "end, which are not counted as lost.",
    "Check for the end of a contig there.",
)
EMPTY = Kind(
    "empty",
    Gravity.CHECK,
    "Did not count {count:empty array} as lost",
    "The array of {strains} is empty, which is not counted as losses.",
    "Leave out arrays that are only unknown. If they are truly empty, add --complete.",
)


def _cut_short(data: Dataset, evidence: Evidence) -> Iterator[Suspect]:
    missing = screening.missing_ends(evidence)[:, :, 0]
    for node in np.flatnonzero(screening.cut_short(evidence) > 0).tolist():
        strains, (at_trailer, at_leader) = data.tree.clade(node), missing[:, node]
        end = "leader" if at_leader > at_trailer else "trailer"
        kind = CUT_SHORT if any(data.arrays[strain] for strain in strains) else EMPTY
        notice = kind(strains, missing=int(max(at_trailer, at_leader)), end=end)
        yield Suspect("cut_short", node, notice)


TOO_LONG = Kind(
    "too_long",
    Gravity.CHECK,
    "Left out {count:branch/branches} with far too few losses for the length, leading to",
    "The branch to {clade} is far too long for what happened on it: it has length {length:.3g} "
    "and lost {lost} of {trials} spacers. It was left out.",
    "Check the tree there.",
)
TOO_SHORT = Kind(
    "too_short",
    Gravity.CHECK,
    "Found {count:branch/branches} with far too many losses for the length, leading to",
    "The branch to {clade} is far too short for what happened on it: it has length {length:.3g} "
    "and lost {lost} of {trials} spacers. {fate}",
    "Check the tree there.",
)


def _branches(data: Dataset, before: Evidence, left: Evidence, verdict: Ints) -> Iterator[Suspect]:
    too_short = (verdict == Verdict.TOO_SHORT) | (screening.too_short(left)[:, 0] > 0)
    for kind, nodes in ((TOO_LONG, verdict == Verdict.TOO_LONG), (TOO_SHORT, too_short)):
        for node in np.flatnonzero(nodes).tolist():
            what = "The strain" if node < len(data.arrays) else "It"
            fate = f"{what} was set aside." if verdict[node] else "Too much was set aside already."
            notice = kind(
                data.tree.clade(node),
                count=1,
                clade=data.describe(node),
                length=data.tree.length[node],
                lost=int(before.as_inherited.lost[node, 0]),
                trials=int(before.as_inherited.trials[node, 0]),
                fate=fate,
            )
            yield Suspect(kind.name, node, notice, set_aside=bool(verdict[node]))


ODD_SPACER = Kind(
    "spacer",
    Gravity.CHECK,
    "Ignored {count:spacer} for looking miscalled or out of place",
    "Spacer {spacer:quoted} in {clade} looks {fault}: {why}. That would imply "
    "{losses:loss/losses}, which the rate leaves out.",
    "Check how those spacers were called.",
)


def _spacers(data: Dataset, evidence: Evidence) -> Iterator[Suspect]:
    proofs, score = evidence.proofs, screening.misplaced(evidence)
    odd = np.flatnonzero(score > 0)
    odd = odd[np.argsort(-score[odd], kind="stable")]
    spacers, worst, losses = np.unique(proofs.cell[odd], return_index=True, return_counts=True)
    for spacer, trial, count in zip(spacers.tolist(), odd[worst], losses, strict=True):
        node = int(proofs.low[trial])
        strains = data.tree.clade(node)
        if proofs.by_order[trial]:
            fault = "miscalled or out of place" if len(strains) == 1 else "out of place"
            why = "it stands among older spacers, but no other strain has it"
        else:
            fault, why = "out of place", "its other carriers are far away in the tree"
        facts = {"spacer": data.spacers[spacer], "clade": data.describe(node), "losses": int(count)}
        notice = ODD_SPACER(strains, count=1, fault=fault, why=why, **facts)
        yield Suspect("spacer", node, notice, [spacer])


_LOOK = "See in the picture (--html) whether neighbours on the tree have similar arrays."
RECOMBINED = Kind(
    "recombined",
    Gravity.CHECK,
    "Left out {count:branch/branches} where the array seems to have come from another lineage",
    "Left out {count:branch/branches} where the array seems to have come from another lineage, "
    "with {losses:,} of {total:,} apparent losses. The branch to {clade} had {most:,} of them.",
    _LOOK,
)
SCATTERED = Kind(
    "scattered",
    Gravity.CHECK,
    "The same spacers turn up all over the tree, so some counted losses may be exchanges",
    "The same spacers turn up all over the tree: {share:.0%} of the apparent losses were not "
    "believed for that reason, and some of the rest may be exchanges between strains too.",
    _LOOK,
)


def recombination(data: Dataset) -> Iterator[Notice]:
    """Signs that arrays pass between lineages. Chance gives a few, so it takes many."""
    evidence = data.evidence
    inherited, proofs = evidence.as_inherited.lost[:, 0], evidence.proofs
    dropped = inherited - evidence.lost[:, 0]
    losses, total = int(dropped.sum()), int(inherited.sum())
    if losses > max(tuning.MUCH_RECOMBINED * total, tuning.FEWEST_LOSSES_RECOMBINED):
        nodes = sorted(np.flatnonzero(dropped).tolist(), key=lambda node: -dropped[node])
        branches = [(data.describe(node), int(dropped[node])) for node in nodes]
        clade, most = branches[0]
        yield RECOMBINED(
            count=len(nodes),
            losses=losses,
            total=total,
            clade=clade,
            most=most,
            nodes=nodes,
            branches=branches,
        )
    from_afar = (evidence.doubted_loss & ~proofs.by_order).sum()
    apparent = (~proofs.kept & ~proofs.by_one).sum()
    if from_afar > max(tuning.MUCH_SCATTERED * apparent, tuning.FEWEST_LOSSES_SCATTERED):
        yield SCATTERED(share=from_afar / apparent)


NO_TIME = Kind(
    "no_time",
    Gravity.CHECK,
    "Arrays differ across {count:branch/branches} of next to no length, which raises the rate",
    "Arrays differ across a zero-length branch, or one nearly so, at {clade}. Changes in next to "
    "no time push the estimates up.",
    "Check whether the tree has too few SNPs there.",
)


def changed_in_no_time(data: Dataset) -> list[Suspect]:
    """Nodes that lack a spacer of an ancestor, and tips that differ, at next to no distance."""
    tree = data.tree
    instant = tree.length <= _NEGLIGIBLE * np.median(tree.depth[: len(tree.names)])
    if not instant[:-1].any():
        return []
    top = np.arange(len(tree.parent))  # each node's highest ancestor at next to no distance
    for node in reversed(range(tree.root)):
        if instant[node]:
            top[node] = top[tree.parent[node]]
    contents: dict[int, set[frozenset[Hashable]]] = {}
    for leaf, name in enumerate(tree.names):
        contents.setdefault(top[leaf], set()).add(frozenset(data.arrays[name]))
    changed = instant & (data.losses > 0)
    changed[: len(tree.names)] |= [len(contents[node]) > 1 for node in top[: len(tree.names)]]
    return [
        Suspect("too_short", n, NO_TIME(tree.clade(n), count=1, clade=data.describe(n)))
        for n in np.flatnonzero(changed).tolist()
    ]
