"""The priors on the model's departures, and data sets like a sample that are drawn from them.

The quote's correction is learnt under these priors. `--calibrate` and `--write-study` use them too.
"""

from dataclasses import replace

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.inference import tuning
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import Model, Prior
from spacerloss.model.simulate import branch_factors, evolve_arrays, with_breaks_of, with_faults
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats

_DRAWS_PER_SIMULATION = 6  # of parameters, most of which give arrays of quite another size

# docs/quote.md gives the reason for each.
OF_LOSSES = {
    "block_length": Prior("log_uniform", 1, 4, 0.9),
    "long_share": Prior("uniform", 0, 0.9, 0.75),
    "recombination": Prior("log_uniform", 0.05, 2, 0.4),
    "clock_spread": Prior("uniform", 0, 1, 0.3),
    "transfer": Prior("log_uniform", 0.01, 0.1, 0.3),
}
OF_NEW_SPACERS = {
    "gain_factor": Prior("log_uniform", 0.1, 10, 0.7),
    "gain_spread": Prior("uniform", 0, 2, 0.5),
    "dormancy": Prior("uniform", 0, 0.8, 0.3),
    "regain": Prior("log_uniform", 0.005, 0.1, 0.4),
    "ectopic": Prior("log_uniform", 0.01, 0.15, 0.3),
    "miscall": Prior("log_uniform", 0.002, 0.1, 0.5),
}
TRUNCATION = Prior("log_uniform", 0.02, 0.2, 0.4)

Priors = dict[str, float | Prior]


class TooFewData(InputError):
    """The sample gives no first rate to centre the simulations on."""


def priors(sample: Batch, *, panel: bool) -> Priors:
    """The model keys of simulations like a batch of one. On a fixed `panel` nothing is gained."""
    pilots = ["robust_loss"] if panel else ["robust_loss", "presence_pattern"]
    rates = np.array([ESTIMATORS[name](sample).table()[0, 0] for name in pilots])
    rates = rates[(rates > 0) & (rates < np.inf)]
    if not rates.size or not (sample.carriers > 1).any():
        raise TooFewData(
            "The arrays give no first, rough loss rate to centre simulations on. That takes "
            "strains that share some spacers and differ in others."
        )
    keys: Priors = {
        "rho": _around(np.exp(np.log(rates).mean()), tuning.RATE_PRIOR_FACTOR),
        "mean_length": _around(sample.mean_length[0], tuning.LENGTH_PRIOR_FACTOR),
        **OF_LOSSES,
    }
    if panel:
        return keys | {"gain_factor": 0.0}
    all_whole = sample.whole is not None and sample.whole.all()
    return keys | OF_NEW_SPACERS | ({} if all_whole else {"truncation": TRUNCATION})


def _around(value: float, factor: float) -> Prior:
    low, high = (float(f"{end:.3g}") for end in (value / factor, value * factor))
    return Prior("log_uniform", low, high)


def simulate_like(
    sample: Batch, keys: Priors, size: int, rng: np.random.Generator
) -> tuple[Floats, Batch]:
    """The true rates and the data of `size` simulations, read as the sample's arrays were.

    Draws that would give arrays of quite another size say nothing about the sample, and cost most
    of the time. They are passed over, unless too few others are left.
    """
    draws = size * _DRAWS_PER_SIMULATION
    model, trees = Model.drawn(keys, rng, draws), sample.trees.take(np.zeros(draws, dtype=np.intp))
    factors = branch_factors(trees, rng, model)
    mismatch = np.maximum(_size_ratio(sample, trees, model, factors), tuning.SIZE_TOLERANCE)
    rows = mismatch.argsort(kind="stable")[:size]
    model = model.take(rows)
    batch = evolve_arrays(trees.take(rows), rng, model, factors[..., rows])
    whole = None if sample.whole is None else sample.whole.repeat(size, 0)
    batch = with_breaks_of(sample, with_faults(replace(batch, whole=whole), model, rng), rng)
    return model.rho, batch


def _size_ratio(sample: Batch, trees: Trees, model: Model, factors: Floats) -> Floats:
    """How many times each draw's expected arrays differ from the sample's in size.

    The largest of three ratios counts: of the mean lengths, of the distinct spacers, and of the
    longest array at any node to the sample's longest.
    """
    clock, bursts = factors
    survival = Branches.of(replace(trees, length=trees.length * clock)).survival(model.rho)
    new = model.mean_length * model.gain_factor * bursts * survival.dropped
    new[-1] = model.mean_length
    length = new.copy()
    for node in reversed(range(trees.nodes - 1)):
        length[node] += survival.kept[node] * length[trees.parent[node, 0]]
    at_tips = length[: trees.leaves].sum(0)
    distinct = (new * (1 - survival.absent_below)).sum(0) + model.miscall * at_tips
    ratios = np.array([at_tips / len(sample.spacers), distinct / (sample.carriers > 0).sum()])
    ratios = np.maximum(ratios, 1e-9)
    return np.asarray(np.max([*ratios, *1 / ratios, length.max(0) / sample.lengths.max()], 0))
