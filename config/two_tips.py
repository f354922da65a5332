"""An example of a user's own estimator, named in a config as two_tips:shared_fraction."""

import math

from spacerloss import Batch, Estimates


def shared_fraction(batch: Batch) -> Estimates:
    """Two tips at distance d share a fraction e^(−ρd) of their spacers. Use the first two."""
    rho = []
    for tree, arrays in batch:
        one, two = (set(arrays[name]) for name in tree.names[:2])
        distance = tree.depth[0] + tree.depth[1] - 2 * tree.depth[tree.common_ancestor([0, 1])]
        if not (one or two) or distance == 0:
            rho.append(math.nan)  # undefined
        elif not one & two:
            rho.append(math.inf)  # infinite
        else:
            rho.append(math.log((len(one) + len(two)) / (2 * len(one & two))) / distance)
    return Estimates(rho=rho)
