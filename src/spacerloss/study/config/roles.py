"""The three kinds of method. Jobs treat them alike, and only their results differ."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    name: str  # also the column that names the method in its tables
    key: str  # of the config, which lists such methods
    fields: tuple[str, ...]  # the numbers that it gives for each replicate
    table: str  # the file with a row for each setting and method
    file: str  # and that with a row for each replicate


ESTIMATOR = Role(
    "estimator",
    "estimators",
    ("rho_hat", "theta_hat", "rho_low", "rho_high", "theta_low", "theta_high"),
    "summary.tsv",
    "estimates.parquet",
)
STATISTIC = Role("statistic", "statistics", ("value",), "statistics.tsv", "statistics.parquet")
COMPARISON = Role(
    "comparison", "comparisons", ("ratio", "p_value"), "comparisons.tsv", "comparisons.parquet"
)
ROLES = {role.name: role for role in (ESTIMATOR, STATISTIC, COMPARISON)}
