"""Each data set of a batch as a few dozen numbers, from which a calibration learns.

The *traits* are counts that a reader can check in a picture of the arrays, so a report can name
them. The other summaries are rates and counts from our estimators.
"""

from dataclasses import replace

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimators.presence_pattern import presence_pattern
from spacerloss.inference.evidence.screening import missing_ends, screen, unscreened
from spacerloss.inference.evidence.spacer_sets import at_parent, clades_of, leaf_sets, size
from spacerloss.inference.evidence.trust import Evidence, rough_rate
from spacerloss.inference.quote import quote
from spacerloss.model.batch import Batch, distinct, once_per_batch
from spacerloss.model.parameters import LONG_BLOCK
from spacerloss.model.types import Bools, Floats, Ints

# How many rates `summarise` gives, and the places of three that seldom go wrong together.
RATES, ROUGH_RATES = 10, [0, 3, 6]
_CUT_CHANCE = 0.1  # at each end of an array. It only sets a scale, and the learner does the rest


@once_per_batch
def traits(batch: Batch) -> dict[str, Ints]:
    """Counts for each replicate, by the words that follow "more" or "fewer" in a report."""
    strains, lengths, spectrum = batch.trees.leaves, batch.lengths, batch.spectrum()
    replicate, carriers = batch.array // strains, batch.carriers.take(batch.cell)
    place = np.arange(len(batch.spacers)) - batch.starts.take(batch.array)
    shared, first, last = carriers > 1, place == 0, place == lengths.take(batch.array) - 1
    shared_before = np.r_[0, shared.cumsum()]
    deep = shared_before[:-1] > shared_before[batch.starts.take(batch.array)]  # one stands ahead
    neighbours = shared[:-1] & shared[1:] & ~last[:-1]
    pairs = distinct((batch.cell[:-1] * batch.width + batch.spacers[1:])[neighbours])
    clades = clades_of(batch)
    # The branches that leave the part of the tree which joins a spacer's carriers.
    gaps = at_parent(clades.inside & clades.outside | clades.ancestral, batch.trees)
    gaps &= ~clades.inside
    apart = size(leaf_sets(batch, shared & ~deep) & ~clades.in_sibling[:strains])

    def count(replicates: Ints) -> Ints:
        return np.bincount(replicates, minlength=len(batch))

    return {
        "spacers in all arrays together": lengths.sum(1),
        "distinct spacers": spectrum.sum(0),
        "spacers in the shortest array": lengths.min(1),
        "spacers in the longest array": lengths.max(1),
        "distinct arrays": _distinct_arrays(batch),
        "distinct spacers at the leader end": count(distinct(batch.cell[first]) // batch.width),
        "distinct spacers at the trailer end": count(distinct(batch.cell[last]) // batch.width),
        "spacers that only one strain has, at the leader end": count(replicate[~shared & ~deep]),
        "spacers that only one strain has, deep in the array": count(replicate[~shared & deep]),
        "spacers that a minority of the strains share": spectrum[1 : strains // 2].sum(0),
        "spacers that most strains share": spectrum[strains // 2 :].sum(0),
        "spacers that all strains share": spectrum[-1],
        "distinct pairs of neighbouring shared spacers": count(pairs // batch.width**2),
        "spacers missing from a strain or clade between their carriers": size(gaps).sum(0),
        "strains whose newest shared spacer is only in distant strains": apart.sum(0),
    }


def _distinct_arrays(batch: Batch) -> Ints:
    """Arrays count as equal if the sums of a random code for each of their spacers are."""
    code = np.random.default_rng(0).integers(2**32, size=batch.width)
    sums = np.bincount(batch.array, code[batch.spacers], batch.lengths.size)
    return np.asarray(1 + (np.diff(np.sort(sums.reshape(len(batch), -1))) > 0).sum(1))


def summarise(batch: Batch) -> tuple[Floats, Floats, Floats]:
    """Three tables with a column for each replicate: rates, counts and traits.

    The first three rates are the quote and the ends of its interval.
    """
    quoted, verdict = quote(batch).table(), screen(batch).verdict
    # With nothing set aside and every array taken as whole, the long deletions stay in sight.
    all_whole = batch.whole is not None and batch.whole.all()
    evidence = unscreened(batch if all_whole else batch.completed())
    proofs, length = evidence.proofs, batch.trees.length
    lost = evidence.counted & ~proofs.kept
    runs = _run_lengths(evidence, lost)
    on_tip, short = proofs.node < batch.trees.leaves, length < np.quantile(length[:-1], 0.8, 0)
    rates = [
        *quoted[[0, 2, 3]],
        presence_pattern(batch).table()[0],
        evidence.rough_rho,
        *(
            rough_rate(evidence, which)
            for which in (
                evidence.open,
                evidence.counted,
                evidence.after_kept,
                evidence.counted & on_tip,
                evidence.counted & evidence.tally.spread(short),
            )
        ),
    ]
    flags = [
        evidence.counted & proofs.kept,
        ~proofs.kept,
        evidence.doubted_loss,
        evidence.replacing,
        evidence.believed & ~evidence.counted & ~proofs.kept,
        lost & on_tip,
        *(lost & (runs > least) for least in (0, 1, 3, 7, 15)),
    ]
    ends = missing_ends(replace(evidence, may_be_cut=np.ones_like(lost)))
    counts = [
        *(evidence.tally(which).sum(0) for which in flags),
        evidence.events.sum(0),
        *ends.sum(1),
        *ends[:, batch.trees.leaves :].sum(1),
        *cuts_or_deletions(evidence, ends),
        (verdict > 0).sum(0),
        batch.lengths.std(1),
        *np.quantile(batch.lengths, [0.25, 0.5, 0.75], 1),
    ]
    return np.array(rates), np.array(counts), np.array(list(traits(batch).values()))


def cuts_or_deletions(evidence: Evidence, ends: Floats) -> list[Floats]:
    """Tells arrays that were cut short from those that lost a long block at one of their `ends`.

    A cut is as likely on a short branch as on a long one, and a deletion is not. This gives the sum
    and the highest of the arrays' evidence for a cut, and the missing spacers put down to each.
    """
    leaves = evidence.batch.trees.leaves
    run, lost = ends.max(0)[:leaves], evidence.branches.survival(evidence.rough_rho).absent[:leaves]
    deleted = np.maximum(lost * (1 - 1 / LONG_BLOCK) ** run / LONG_BLOCK, 1e-6)
    cut = (run >= tuning.FEWEST_CUT_SPACERS) * _CUT_CHANCE / np.maximum(evidence.mean_length, 1)
    support, share = np.log1p(cut / deleted), cut / (cut + deleted)
    return [support.sum(0), support.max(0), (run * share).sum(0), (run * (1 - share)).sum(0)]


def _run_lengths(evidence: Evidence, lost: Bools) -> Ints:
    """For each trial, how many trials were lost together in its run."""
    new_branch = np.diff(evidence.proofs.branch, prepend=-1) != 0
    run = (evidence.counted & evidence.proofs.kept | new_branch).cumsum()
    return np.asarray(np.bincount(run[lost], minlength=len(run) + 1)[run])
