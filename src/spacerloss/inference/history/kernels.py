"""The inner loop of `gains.py`, compiled."""

import math

import numpy as np

from spacerloss.common.compiled import kernel
from spacerloss.model.types import Floats


@kernel
def before(weight: Floats, steps: int) -> Floats:
    """For each of `steps` steps, the weight of those before it. Weights are finite logarithms.

    Within one step, either order is as likely. Steps past the end of `weight` weigh nothing.
    """
    result = np.empty(steps)
    largest, total = -math.inf, 0.0  # the sum so far is total × e^largest
    for step in range(steps):
        own = 0.0
        if step < len(weight):
            if weight[step] > largest:
                total *= math.exp(largest - weight[step])
                largest, own = weight[step], 1.0
            else:
                own = math.exp(weight[step] - largest)
        result[step] = largest + math.log(total + own / 2)
        total += own
    return result
