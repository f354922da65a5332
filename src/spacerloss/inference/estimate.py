"""One estimator's result on one data set."""

import math
from dataclasses import dataclass
from typing import Self

from spacerloss.common.numerals import with_interval
from spacerloss.inference.fitting.estimates import STATUSES, DetailedEstimates, status_codes


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """ρ̂ with its 95% interval, and θ̂, per unit of branch length.

    `status` is ``ok``, ``zero``, ``infinite`` or ``undefined``; `rho` is then positive, 0, inf or
    NaN. `reason` says why it is not ``ok``, and `evidence` holds the counts that it rests on.
    """

    status: str
    rho: float
    rho_low: float
    rho_high: float
    theta: float
    evidence: dict[str, int]
    reason: str | None
    theta_low: float = math.nan
    theta_high: float = math.nan

    @classmethod
    def of(cls, fit: DetailedEstimates) -> Self:
        table = fit.table()
        rho, theta, low, high, theta_low, theta_high = table[:, 0].tolist()
        status = STATUSES[status_codes(table[0])[0]]
        evidence = {name: int(counts[0]) for name, counts in fit.evidence.items()}
        return cls(
            status=status,
            rho=rho,
            rho_low=low,
            rho_high=high,
            theta=theta,
            evidence=evidence,
            reason=_reason(status, evidence, per_gain=fit.per_gain),
            theta_low=theta_low,
            theta_high=theta_high,
        )

    @property
    def text(self) -> str:
        return with_interval(self.rho, self.rho_low, self.rho_high)

    def is_apart_from(self, other: Self) -> bool:
        """Whether the two intervals do not overlap."""
        return self.rho_low > other.rho_high or other.rho_low > self.rho_high

    def is_far_from(self, quoted: Self) -> bool:
        """Whether ρ̂ differs by more than a tenth, and so is worth giving beside the quoted one."""
        return abs(self.rho - quoted.rho) > quoted.rho / 10


def _reason(status: str, evidence: dict[str, int], *, per_gain: bool) -> str | None:
    if status == "ok":
        return None
    if status == "zero":
        return "none of the spacers that it uses was lost"
    if status == "infinite" and per_gain and evidence["kept"]:
        return "the arrays lost spacers but show no gain"
    if status == "infinite":
        return "no spacer that it uses is known to have survived a branch of positive length"
    if evidence.get("common_spacers", 2) < 2:
        return (
            f"it needs two spacers common to all arrays, and they have {evidence['common_spacers']}"
        )
    if evidence.get("spacers") == 0:
        return "the arrays are empty"
    if evidence.get("kept") == evidence.get("lost") == 0:
        trusted = " by a proof that it trusts" * ("loss_events" in evidence)
        return f"no spacer is proven present at the top of any branch{trusted}"
    return "all its evidence lies on branches of length zero"
