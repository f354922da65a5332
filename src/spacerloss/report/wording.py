"""Numbers and intervals in words."""

import math

from spacerloss.analysis.comparisons import Comparison

UNIT = "per spacer per unit of branch length"


def number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "-"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:g}"


def interval(low: float, high: float, digits: int = 4) -> str:
    if math.isnan(low):
        return "-"
    if math.isinf(high):
        return f"above {number(low, digits)}" if low else "any rate"
    ends = number(low, digits), number(high, digits)
    return f"below {ends[1]}" if low <= 1e-9 * high else " to ".join(ends)


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def compared(comparison: Comparison, *, name_loci: bool) -> str:
    form = {"groups": "{!r}", "loci": "locus {}"}.get(comparison.kind, "{}")
    text = " against ".join(form.format(name[:40]) for name in comparison.classes)
    return f"locus {comparison.locus}: {text}" if name_loci and comparison.locus else text
