"""Model keys and their values in words, for figures and pages."""

from collections.abc import Collection, Sequence
from pathlib import PurePath

from spacerloss.model.parameters import DEPARTURES
from spacerloss.study.results.text_tables import Row

_LABELS = {
    "sample_size": "sample size n",
    "rho": "loss rate ρ",
    "theta": "gain rate θ",
    "mean_length": "mean array length θ/ρ",
    "tree_error": "branch-length error σ",
    "growth_rate": "growth rate",
} | {name: departure.label for name, departure in DEPARTURES.items()}
_DEFAULTS = {name: departure.default for name, departure in DEPARTURES.items()}


def label(key: str) -> str:
    return _LABELS.get(key, key)


def value_text(key: str, value: object) -> str:
    if key in ("tree", "demography"):
        return PurePath(str(value)).stem or "none"
    return value if isinstance(value, str) else f"{value:g}"


def named(key: str, value: object) -> str:
    text = value_text(key, value)
    return text if key == "scenario" else f"{label(key)} = {text}"


def setting_keys(rows: Sequence[Row]) -> list[str]:
    """The columns that describe a setting."""
    keys = list(rows[0])
    return keys[: keys.index("replicates") - 1]


def fixed_parameters(rows: Sequence[Row], shown: Collection[str] = ()) -> str:
    """A sentence on the replicates, and on what all rows share and is not left at its default."""
    fixed = [
        named(key, value)
        for key in setting_keys(rows)
        if key not in shown
        and (value := rows[0][key]) != _DEFAULTS.get(key, "" if isinstance(value, str) else 0)
        and all(row[key] == value for row in rows)
    ]
    replicates = f"{rows[0]['replicates']:,.0f} simulated data sets in each setting."
    return f"{replicates} Fixed: {', '.join(fixed)}." if fixed else replicates
