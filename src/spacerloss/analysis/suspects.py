"""What `robust_loss` distrusts in one data set, in words that a user can go and check."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from spacerloss.analysis.dataset import Dataset
from spacerloss.errors import counted, listing, quoted
from spacerloss.evidence import checks
from spacerloss.evidence.screening import Verdict, screen, unscreened
from spacerloss.evidence.trust import Evidence
from spacerloss.model.types import Ints

_NEGLIGIBLE = 1e-5  # of the tree's height. Tree programs write a tiny length where they mean none


@dataclass(frozen=True)
class Suspect:
    kind: str  # a key of KINDS
    node: int
    strains: list[str]  # those below the node
    spacers: list[int]  # by their numbers in the batch
    reason: str
    set_aside: bool = False  # the strain, or the branch's trials


KINDS = {
    "misfit": "array does not fit its place",
    "cut_short": "array looks cut short",
    "too_long": "branch far too long",
    "too_short": "branch far too short",
    "spacer": "spacer looks miscalled or out of place",
}


def find_suspects(data: Dataset) -> list[Suspect]:
    """The gravest kinds first."""
    screened = screen(data.batch)
    verdict, left = screened.verdict[:, 0], screened.evidence
    before = unscreened(data.batch) if verdict.any() else left
    # What fails a check in the evidence that is left was past the limit on setting aside.
    found = [
        *_misfits(data, before, np.flatnonzero(verdict == Verdict.FOREIGN), set_aside=True),
        *_misfits(data, left, np.flatnonzero(checks.foreign(left) > 0), set_aside=False),
        *_cut_short(data, left),
    ]
    wrong = {
        "too_long": verdict == Verdict.TOO_LONG,
        "too_short": (verdict == Verdict.TOO_SHORT) | (checks.too_short(left)[:, 0] > 0),
    }
    for kind, nodes in wrong.items():
        for node in np.flatnonzero(nodes).tolist():
            found.append(_branch(data, before, kind, node, set_aside=bool(verdict[node])))
    named = {suspect.node for suspect in found}
    found += [one for one in changed_in_no_time(data) if one.node not in named]
    explained = {spacer for suspect in found for spacer in suspect.spacers}
    return found + [one for one in _spacers(data, left) if one.spacers[0] not in explained]


def _misfits(
    data: Dataset, evidence: Evidence, leaves: Ints, *, set_aside: bool
) -> Iterator[Suspect]:
    if not leaves.size:
        return
    entries, names = evidence.entries, data.tree.names
    odd = entries.take(checks.foreign_entries(evidence)[0])
    for leaf in leaves.tolist():
        spacers = odd.cell[odd.low == leaf]
        reason = f"The array of {quoted(names[leaf])} does not fit its place in the tree"
        if spacers.size:  # none if another misfit hid it at first
            read = evidence.batch
            shared = np.bincount(read.array[np.isin(read.spacers, spacers)], minlength=len(names))
            shared[leaf] = 0
            reason += (
                f": it has {counted(len(spacers), 'spacer')} that its relatives lack and distant "
                f"strains carry, such as {quoted(names[shared.argmax()])}"
            )
        reason += f". {_fate(set_aside)} Check its label, and whether the locus has recombined."
        yield Suspect("misfit", leaf, [names[leaf]], spacers.tolist(), reason, set_aside)


def _fate(set_aside: bool) -> str:
    if set_aside:
        return "The strain was set aside."
    return "The strain was kept, since no more than a quarter of the strains are set aside."


def _cut_short(data: Dataset, evidence: Evidence) -> Iterator[Suspect]:
    missing = checks.missing_ends(evidence)[:, :, 0]
    for node in np.flatnonzero(checks.cut_short(evidence) > 0).tolist():
        strains = data.tree.clade(node)
        end = ("trailer", "leader")[missing[:, node].argmax()]
        reason = (
            f"The array of {listing(strains)} looks cut short: it lacks "
            f"{missing[:, node].max():.0f} spacers in a row at the {end} end, which robust_loss "
            "does not count as lost. Check whether it meets the end of a contig."
        )
        if not any(map(data.arrays.get, strains)):
            reason = (
                f"The array of {listing(strains)} is empty, which robust_loss does not count as "
                "losses. If it is only unknown, leave the strain out."
            )
        yield Suspect("cut_short", node, strains, [], reason)


def _branch(data: Dataset, evidence: Evidence, kind: str, node: int, *, set_aside: bool) -> Suspect:
    strains = data.tree.clade(node)
    lost, trials = evidence.as_inherited.lost[node, 0], evidence.as_inherited.trials[node, 0]
    fate = "Its trials were left out."
    if kind == "too_short" and len(strains) == 1:
        fate = _fate(set_aside)
    reason = (
        f"The branch to {data.describe(node)} is far {kind.replace('_', ' ')} for what "
        f"happened on it: it has length {data.tree.length[node]:.3g} and lost {lost:.0f} of "
        f"{trials:.0f} spacers. {fate} Check the tree there."
    )
    return Suspect(kind, node, strains, [], reason, set_aside)


def _spacers(data: Dataset, evidence: Evidence) -> Iterator[Suspect]:
    proofs, score = evidence.proofs, checks.misplaced(evidence)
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
        reason = (
            f"Spacer {quoted(data.spacers[spacer])} in {data.describe(node)} looks {fault}: "
            f"{why}. robust_loss leaves out the {counted(int(count), 'loss', 'losses')} that this "
            "would imply."
        )
        yield Suspect("spacer", node, strains, [spacer], reason)


def changed_in_no_time(data: Dataset) -> list[Suspect]:
    """Nodes that lack a spacer of an ancestor, and tips that differ, at next to no distance."""
    tree = data.tree
    instant = tree.length <= _NEGLIGIBLE * np.median(tree.depth[: len(tree.names)])
    if not instant[:-1].any():
        return []
    top = np.arange(len(tree.parent))
    for node in reversed(range(tree.root)):
        if instant[node]:
            top[node] = top[tree.parent[node]]
    contents: dict[int, set[frozenset[Hashable]]] = {}
    for leaf, name in enumerate(tree.names):
        contents.setdefault(top[leaf], set()).add(frozenset(data.arrays[name]))
    changed = instant & (data.losses > 0)
    changed[: len(tree.names)] |= [len(contents[node]) > 1 for node in top[: len(tree.names)]]
    reason = (
        "Arrays differ across a zero-length branch, or one nearly so, at {}. Changes in next to no "
        "time push the estimates up. Check whether the tree has too few SNPs to resolve it."
    )
    return [
        Suspect("too_short", node, tree.clade(node), [], reason.format(data.describe(node)))
        for node in np.flatnonzero(changed).tolist()
    ]
