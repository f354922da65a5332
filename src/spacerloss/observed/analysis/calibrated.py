"""A locus beside simulations like it: the check of fit, how the quote fares, and their notices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.common.numerals import p_equals
from spacerloss.inference.calibration import SIMULATIONS, Fit, Simulations
from spacerloss.inference.priors import TooFewData, priors
from spacerloss.observed.analysis.findings import Findings

_MOST_ODDITIES = 2  # in a notice
# What a user can look for, where one of these traits is too high.
CAUSES = {
    "spacers in the shortest array": (
        "leaving out strains with very short arrays, which array finders miss"
    ),
    "spacers that only one strain has, deep in the array": (
        "misread spacers, or gains inside the array"
    ),
    "strains whose newest shared spacer is only in distant strains": (
        "mixed-up names, a wrong tree or recombination"
    ),
}

NOT_CALIBRATED = Kind(
    "not_calibrated",
    Gravity.CHECK,
    "Too few data to calibrate {count:locus/loci}",
    "Too few data to calibrate: the arrays give no first, rough rate to centre simulations on.",
    "That takes strains that share some spacers and differ in others.",
)
POOR_FIT = Kind(
    "poor_fit",
    Gravity.GRAVE,
    "The model does not fit {count:locus/loci}",
    "The model does not fit ({p}): the sample has {oddities}.",
    "Do not take the rate at face value. Look into the odd counts and the leader end, or take "
    "clades one by one.",
)


def in_words(fit: Fit, most: int | None = _MOST_ODDITIES) -> str:
    """What the sample has, that simulations like it seldom have."""
    return ", and ".join(fit.oddities[:most]) or "no odd count, but an odd combination of counts"


def with_causes(fit: Fit) -> str:
    """As `in_words`, but in a sentence each, followed by one on a known cause."""
    said = []
    for trait in fit.odd_traits[:_MOST_ODDITIES]:
        cause = CAUSES.get(trait.name) if trait.is_high else None
        said.append(f"{trait}. That can come from {cause}" if cause else str(trait))
    return ". It also has ".join(said) or in_words(fit)


def if_poor(fit: Fit) -> list[Notice]:
    return [POOR_FIT(p=p_equals(fit.p_value), oddities=in_words(fit))] if fit.fails else []


def with_calibration(found: Findings, seed: int, progress: Callable[[str], None]) -> Findings:
    """The findings with what simulations like the locus show, or a notice on why there are none."""
    assert found.data
    batch = found.data.batch
    try:
        keys = priors(batch, panel=found.data.panel)
    except TooFewData:
        return replace(found, remarks=[*found.remarks, NOT_CALIBRATED()])
    simulations = Simulations.of(
        batch,
        keys,
        np.random.default_rng(seed),
        SIMULATIONS,
        lambda step: progress(f"Calibrating locus {found.locus.name}: {step}"),
    )
    ((rate, fit),) = simulations.judge(batch)
    if found.quote:  # whose interval may allow for more than these data do, such as other trees
        own = found.quote.estimate
        rate = replace(rate, rho=own.rho, rho_low=own.rho_low, rho_high=own.rho_high)
    return replace(found, calibrated=rate, fit=fit, remarks=[*found.remarks, *if_poor(fit)])
