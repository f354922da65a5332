"""The results of Baumdicker, Huebner and Pfaffelhuber (arXiv:1703.00220), in log space."""

from spacerloss.model.laws import (
    equal_spacer_positions,
    gap_counts,
    log_gap,
    log_gap_three,
    log_gap_two,
    log_new_spacer_mean,
    log_pattern,
    log_sampling_two,
    log_survival,
    sufficient_statistics,
)

__all__ = [
    "equal_spacer_positions",
    "gap_counts",
    "log_gap",
    "log_gap_three",
    "log_gap_two",
    "log_new_spacer_mean",
    "log_pattern",
    "log_sampling_two",
    "log_survival",
    "sufficient_statistics",
]
