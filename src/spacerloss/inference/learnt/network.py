"""Small neural networks that give the median and the ends of a 95% interval, in plain arrays."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spacerloss.model.types import Floats

SHARES = (0.025, 0.5, 0.975)
# For each layer, a matrix whose last row is the bias.
Network = Sequence[Floats]

_HIDDEN = (192, 96, 64)
_BATCH, _STEP, _DECAY = 512, 2e-3, 0.05


def quantiles(network: Network, inputs: Floats) -> Floats:
    """A row with the quantiles at `SHARES` for each row of `inputs`."""
    return _ordered(_forward(network, inputs)[-1])


def _forward(network: Network, inputs: Floats) -> list[Floats]:
    """The inputs, and what each layer makes of them."""
    values = [inputs]
    for layer in network:
        sums = values[-1] @ layer[:-1] + layer[-1]
        values.append(sums if layer is network[-1] else np.maximum(sums, 0))
    return values


def _ordered(outputs: Floats) -> Floats:
    """The last layer gives the median, between the logarithms of its distances to the two ends."""
    below, median, above = outputs.T
    return np.column_stack([median - np.exp(below), median, median + np.exp(above)])


def trained(inputs: Floats, targets: Floats, passes: int, rng: np.random.Generator) -> Network:
    """Minimise the quantile loss by AdamW, with steps that shrink to nothing.

    The ends of the interval count more than the median, or their loss would hardly be felt.
    """
    sizes = (inputs.shape[1], *_HIDDEN, len(SHARES))
    network = [
        np.vstack([rng.normal(0, (2 / a) ** 0.5, (a, b)), np.zeros(b)]).astype(np.float32)
        for a, b in pairwise(sizes)
    ]
    network[-1] *= 0.1
    means, squares = ([np.zeros_like(layer) for layer in network] for _ in range(2))
    steps, step = passes * (len(inputs) // _BATCH), 0
    for _ in range(passes):
        order = rng.permutation(len(inputs))
        for rows in order[: len(order) // _BATCH * _BATCH].reshape(-1, _BATCH):
            step += 1
            size = _STEP * min(step / 200, 1) * (1 - step / steps)
            slopes = _slopes(network, inputs[rows], targets[rows])
            for layer, slope, mean, square in zip(network, slopes, means, squares, strict=True):
                mean += 0.1 * (slope - mean)
                square += max(0.002, 1 / step) * (slope**2 - square)
                layer -= size * (mean / (np.sqrt(square) + 1e-8) + _DECAY * layer)
    return network


def _slopes(network: Network, inputs: Floats, targets: Floats) -> list[Floats]:
    """Those of the loss in each layer's weights."""
    *values, outputs = _forward(network, inputs)
    found = _ordered(outputs)
    low, median, high = (((found > targets[:, None]) - np.array(SHARES)) * [3, 1, 3]).T
    by_ends = low * (found[:, 0] - found[:, 1]), high * (found[:, 2] - found[:, 1])
    back = np.column_stack([by_ends[0], low + median + high, by_ends[1]]).astype(inputs.dtype)
    slopes: list[Floats] = []
    for layer, value in zip(reversed(network), reversed(values), strict=True):
        slopes.insert(0, np.vstack([value.T @ back, back.sum(0)]) / len(inputs))
        if value is not inputs:
            back = (back @ layer[:-1].T) * (value > 0)
    return slopes
