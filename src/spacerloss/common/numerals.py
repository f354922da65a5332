"""One format for the numbers in reports, pages and figures."""

import math


def number(value: float, digits: int = 3) -> str:
    """Rounded to so many digits, with no exponent where a reader can do without."""
    if not math.isfinite(value):
        return "infinite" if value > 0 else "-"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1e4 <= abs(rounded) < 1e9 else f"{rounded:g}"


def interval(low: float, high: float, digits: int = 3) -> str:
    if math.isnan(low):
        return "-"
    if math.isinf(high):
        return f"above {number(low, digits)}" if low else "any value"
    ends = number(low, digits), number(high, digits)
    return f"below {ends[1]}" if low <= 1e-9 * high else " to ".join(ends)


def with_interval(value: float, low: float, high: float, digits: int = 3) -> str:
    """A value of zero or infinity is only a bound, so its interval stands alone."""
    if math.isnan(low):
        return number(value, digits)
    ends = interval(low, high, digits)
    return f"{number(value, digits)} ({ends})" if 0 < value < math.inf else ends


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else number(value, 2)


def p_equals(value: float) -> str:
    """For a sentence: "p = 0.02" or "p < 0.001"."""
    return f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"
