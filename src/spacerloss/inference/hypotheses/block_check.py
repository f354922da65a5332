"""Loss in blocks: a test for it, the mean block length, and what it does to `proven_loss`."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimators.proven_loss import proven_loss
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.fitting.deletions import fit_deletions
from spacerloss.inference.fitting.dispersion import Dispersion, freedom
from spacerloss.model.batch import Batch
from spacerloss.model.types import Bools

LONGEST = 20.0  # a longer mean block is reported as "over" this
_SHUFFLES = 999


@dataclass(frozen=True)
class BlockCheck:
    correlation: float
    p_value: float
    block_length: float | None  # None: over LONGEST
    rho_low: float
    rho_high: float


def check_blocks(data: Batch, rng: np.random.Generator) -> BlockCheck | None:
    """Check one data set; None if it has too few losses.

    If spacers are lost one at a time, every order of a branch's outcomes is equally likely,
    whatever its length. In blocks, the outcome changes less often along the array.
    """
    evidence = screen(data).evidence
    mixed = (evidence.lost > 0) & (evidence.lost < evidence.trials)
    if evidence.lost.sum() < tuning.FEWEST_LOSSES_FOR_BLOCKS or not mixed.any():
        return None
    used = evidence.counted & mixed.take(evidence.proofs.branch)
    branch, kept = evidence.proofs.branch[used], evidence.proofs.kept[used]
    neighbours = branch[1:] == branch[:-1]

    def changes(outcomes: Bools) -> int:
        return int((neighbours & (outcomes[1:] != outcomes[:-1])).sum())

    orders = (np.argsort(branch + rng.random(len(branch))) for _ in range(_SHUFFLES))
    observed, shuffled = changes(kept), np.array([changes(kept[order]) for order in orders])
    length = float(np.nan_to_num(fit_deletions(evidence).mean_length[0, 0], nan=np.inf))
    scatter = Dispersion(np.array([2 * min(length, LONGEST) - 1]), freedom(evidence))
    low, high = proven_loss(data).widened(float(scatter.widening()[0])).table()[2:4, 0].tolist()
    return BlockCheck(
        correlation=float(1 - observed / shuffled.mean()),
        p_value=float(1 + (shuffled <= observed).sum()) / (1 + _SHUFFLES),
        block_length=length if length <= LONGEST else None,
        rho_low=low,
        rho_high=high,
    )
