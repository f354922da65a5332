"""Numbers and intervals in words."""

import math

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
