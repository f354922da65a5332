"""Log-likelihoods in x = log ρ, where a search does not depend on the unit of branch length."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference.fitting.estimates import LogLikelihood
from spacerloss.model.survival import Branches
from spacerloss.model.types import Bools, Floats, Ints

STEP = 1e-4  # in log ρ, for derivatives by central differences
TIE_TOLERANCE = 1e-7  # log-likelihoods closer than this count as equal
_PATIENCE = 20  # after this many rounds a search only bisects, which always ends
_CELLS_PER_CALL = 60_000  # nodes × rates that keep a likelihood's tables in the cache


@dataclass(frozen=True)
class Curves:
    """The log-likelihood of each replicate as a function of log ρ."""

    log_likelihood: LogLikelihood
    branches: Branches

    def __call__(self, x: Floats, replicates: Ints) -> Floats:
        """Evaluate at `x`, whose last axis runs over `replicates`."""
        rho, which = np.exp(x).ravel(), np.broadcast_to(replicates, x.shape).ravel()
        size = max(1000, _CELLS_PER_CALL // self.branches.trees.nodes)
        values = np.empty(x.size)
        with np.errstate(under="ignore"):
            for start in range(0, x.size, size):
                part = slice(start, start + size)
                values[part] = self.log_likelihood(rho[part], which[part])
        return values.reshape(x.shape)

    def rises(self, x: Floats, among: Bools) -> Bools:
        """Which of the replicates in `among` are still rising at their `x`."""
        rising, rows = np.zeros_like(among), np.flatnonzero(among)
        before, after = self(np.array([x[rows] - 1, x[rows]]), rows)
        rising[rows] = after - before > TIE_TOLERANCE
        return rising

    def scan(self, points: int, replicates: Ints) -> tuple[Floats, Floats]:
        """Values across the tree's time scales, between two that stand for ρ = 0 and ρ = ∞."""
        slowest = -np.log(self.branches.total[replicates])
        fastest = -np.log(self.branches.shortest[replicates])
        x = np.vstack(
            [slowest - 35, np.linspace(slowest - 3, fastest + 2, points - 2), fastest + 20]
        )
        return x, self(x, replicates)


def bracketed(x: Floats, one_end: Floats, other_end: Floats, rounds: int) -> Floats:
    """`x` where it lies strictly inside its bracket, and the bracket's middle elsewhere."""
    with np.errstate(invalid="ignore"):
        inside = ((x - one_end) * (x - other_end) < 0) & (rounds <= _PATIENCE)
    return np.where(inside, x, (one_end + other_end) / 2)
