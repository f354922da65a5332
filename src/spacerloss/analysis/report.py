"""The findings on one data set, as text for people and as JSON for programs."""

import json
import math
import textwrap
from dataclasses import asdict, dataclass
from typing import Any

from spacerloss.analysis.estimate import Estimate
from spacerloss.errors import counted
from spacerloss.hypotheses.block_check import BLOCK_LENGTHS, BlockCheck

UNIT = "per spacer per unit of branch length"
_LEVEL = 0.05
# In the order in which we would quote them.
_MERITS = {
    "proven_loss": "It assumes neither a constant gain rate nor equilibrium.",
    "presence_pattern": "It assumes a constant gain rate and equilibrium.",
    "frequency_spectrum": "It assumes a constant gain rate and equilibrium.",
    "equal_spacer": "It runs low when few spacers are common to all arrays.",
}


@dataclass(frozen=True)
class Report:
    strains: int
    spacers: int  # distinct ones
    estimates: dict[str, Estimate]
    warnings: list[str]
    checked: bool = False
    check: BlockCheck | None = None  # None although checked: too few losses

    @property
    def recommended(self) -> str | None:
        """The most robust estimator that has a positive estimate or, failing that, a bound."""
        names = sorted(self.estimates, key=lambda n: [*_MERITS, n].index(n))
        usable = [name for name in names if not math.isnan(self.estimates[name].rho_low)]
        return min(usable, key=lambda name: self.estimates[name].status != "ok", default=None)

    def as_json(self) -> str:
        record: dict[str, Any] = {
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "recommended": self.recommended,
            "unit": UNIT,
            "strains": self.strains,
            "spacers": self.spacers,
            "model_check": asdict(self.check) if self.check else None,
            "warnings": self.warnings,
        }
        return json.dumps(_finite(record), indent=2, allow_nan=False)

    def as_text(self) -> str:
        rows = [("estimator", "rho", "95% interval", "theta", "evidence")]
        for name, estimate in self.estimates.items():
            evidence = ", ".join(
                f"{key.replace('_', ' ')} {n:,}" for key, n in estimate.evidence.items()
            )
            rho = _number(estimate.rho) if estimate.status == "ok" else estimate.status
            interval = _interval(estimate.rho_low, estimate.rho_high)
            rows.append((name, rho, interval, _number(estimate.theta), evidence))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        reasons = [f"{n} is {e.status}: {e.reason}." for n, e in self.estimates.items() if e.reason]
        paragraphs = [
            [f"{self.strains:,} strains, {counted(self.spacers, 'distinct spacer')}"],
            [f"rho is losses {UNIT}; theta is gains per array in the same unit.", *reasons],
            self._disagreement(),
            self._check_lines(),
            [self._advice()],
        ]
        blocks = [
            "\n".join(textwrap.fill(line, 96) for line in lines) for lines in paragraphs if lines
        ]
        return "\n\n".join([blocks[0], "\n".join(table), *blocks[1:]])

    def _disagreement(self) -> list[str]:
        one, two = (self.estimates.get(name) for name in ("proven_loss", "presence_pattern"))
        if not (one and two and (one.rho_low > two.rho_high or two.rho_low > one.rho_high)):
            return []
        return [
            "The intervals of proven_loss and presence_pattern do not overlap. The gain rate may "
            "have changed; but first check the leader end, the root and the shortest branches."
        ]

    def _check_lines(self) -> list[str]:
        if not self.checked:
            return []
        if (check := self.check) is None:
            return ["Model check: too few proven losses beside kept spacers to test for blocks."]
        verdict = "are" if check.p_value <= _LEVEL else "show no clear sign of being"
        length = (
            f"{check.block_length:.2g}" if check.block_length else f"over {BLOCK_LENGTHS[-1]:g}"
        )
        doubt = "" if check.p_value <= _LEVEL else ", though 1 is not ruled out"
        caveat = "" if check.block_length else " Blocks so long may make even this too narrow."
        return [
            f"Model check: neighbouring spacers {verdict} lost together (correlation "
            f"{check.correlation:.2f}, p = {check.p_value:.3f}). "
            f"Mean block length: {length}{doubt}.",
            f"Allowing for blocks, proven_loss has the 95% interval "
            f"{_interval(check.rho_low, check.rho_high)}.{caveat}",
        ]

    def _advice(self) -> str:
        if (name := self.recommended) is None:
            return "These data give no estimate to quote."
        estimate = self.estimates[name]
        interval = _interval(estimate.rho_low, estimate.rho_high)
        if estimate.status != "ok":
            return f"Quote only a bound, from {name}: rho is {interval} (95%, one-sided)."
        if self.check and name == "proven_loss":
            interval = f"{_interval(self.check.rho_low, self.check.rho_high)}, allowing for blocks"
        advice = (
            f"Quote {name}: rho = {_number(estimate.rho)} ({interval}). {_MERITS.get(name, '')}"
        )
        if not self.check:
            advice += (
                " The interval is too narrow if spacers are lost in blocks, as real ones often are"
            )
            advice += ": add --check-model." if name == "proven_loss" and not self.checked else "."
        return advice


def _number(value: float) -> str:
    return f"{value:.4g}" if math.isfinite(value) else "-"


def _interval(low: float, high: float) -> str:
    if math.isnan(low):
        return "-"
    if math.isinf(high):
        return f"above {_number(low)}"
    return f"below {_number(high)}" if low == 0 else f"{_number(low)} to {_number(high)}"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
