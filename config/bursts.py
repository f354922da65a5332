"""An example of a user's own simulator, named in a config as bursts:gain_in_bursts."""

import itertools
import math

import numpy as np

from spacerloss import Tree


def gain_in_bursts(tree: Tree, rng: np.random.Generator, setting: dict) -> dict[str, list[int]]:
    """The paper's model, but each branch's gain rate has a log-normal factor of mean 1."""
    sigma, fresh = setting["burstiness"], itertools.count()

    def new(mean: float) -> list[int]:
        return list(itertools.islice(fresh, rng.poisson(mean)))

    root = len(tree.parent) - 1
    at = {root: new(setting["mean_length"])}
    for node in reversed(range(root)):  # parents come after their children
        kept = math.exp(-setting["rho"] * tree.length[node])
        factor = rng.lognormal(-(sigma**2) / 2, sigma)
        old = [spacer for spacer in at[tree.parent[node]] if rng.random() < kept]
        at[node] = new(factor * setting["mean_length"] * (1 - kept)) + old
    return {name: at[leaf] for leaf, name in enumerate(tree.names)}
