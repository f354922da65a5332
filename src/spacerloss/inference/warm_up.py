"""Compiling the kernels of the core, so that the jobs of a study find them ready.

`make` runs this file.
"""

import numpy as np

from spacerloss.common.compiled import cache_folder


def compile_once() -> None:
    """Unless it has been done, run each kernel on a tiny data set."""
    if (folder := cache_folder()) is None or (folder / "ready").exists():
        return
    from spacerloss.inference.estimators import ESTIMATORS
    from spacerloss.inference.history.ancestors import reconstruct
    from spacerloss.model.parameters import Model
    from spacerloss.model.simulate import simulate_arrays
    from spacerloss.model.trees import Trees

    trees = Trees(3, np.array([[3], [3], [4], [4], [4]]), np.array([[1.0], [1], [2], [1], [0]]))
    batch = simulate_arrays(trees, np.random.default_rng(1), Model(rho=0.2, mean_length=30))
    for estimator in ESTIMATORS.values():
        estimator(batch)
    _ = trees.leaf_ranges
    reconstruct(trees.tree(0), batch, list(range(batch.spacers.max() + 1)), panel=False)
    (folder / "ready").touch()


if __name__ == "__main__":
    compile_once()
