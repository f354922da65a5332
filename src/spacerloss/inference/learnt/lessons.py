"""The simulated data sets that the correction is learnt from. They reach well beyond real ones.

Time is scaled so that the tips' mean depth is 1.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from spacerloss.inference.learnt.summaries import summarise
from spacerloss.inference.priors import OF_LOSSES, OF_NEW_SPACERS, TRUNCATION
from spacerloss.model.batch import Batch
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import DEPARTURES, Model, Prior
from spacerloss.model.simulate import evolve_arrays, with_breaks_of, with_faults
from spacerloss.model.trees import Trees, collapsed
from spacerloss.model.types import Floats

# The middles of a batch's values. Each data set lies within a factor of two of them.
STRAINS, MANY_STRAINS = (2, 160), (160, 1500)
RATES, LENGTHS = (0.004, 16), (3, 400)
_MOST_WORK = 40_000  # spacers that a data set holds or gains
_SPACERS_PER_BATCH, _MOST_PER_BATCH = 300_000, 200
# Shares of the batches.
_WITH_MANY_STRAINS, _WHOLE, _BROKEN, _PANELS, _WITH_POLYTOMIES = 0.12, 0.35, 0.12, 0.07, 0.15
# Shares of the data sets, which the priors alone would seldom make so plain.
_SINGLE_LOSSES, _FAULTLESS = 0.25, 0.25


def lessons(rng: np.random.Generator, batches: int) -> tuple[Floats, Floats]:
    """For each data set, the log of its true rate over its rough one, and its summaries.

    Only those count in which `robust_loss` has a finite estimate, since only that is corrected.
    """
    errors, tables = [], []
    for _ in range(batches):
        rho, batch = simulated(rng)
        found = summarise(batch)
        usable = np.isfinite(found.robust.rho) & ~np.isnan(found.robust.rho_high)
        errors.append(np.log(rho / found.rough_rho)[usable].astype(np.float32))
        tables.append(found.table[usable].astype(np.float32))
    return np.concatenate(errors), np.vstack(tables)


def simulated(rng: np.random.Generator) -> tuple[Floats, Batch]:
    """The true rates and the data of a batch, whose data sets are of one kind and similar size."""
    strains = int(
        _log_uniform(rng, *(MANY_STRAINS if rng.random() < _WITH_MANY_STRAINS else STRAINS))
    )
    while True:
        rho, length = _log_uniform(rng, *RATES), _log_uniform(rng, *LENGTHS)
        if (work := (1 + rho) * length * strains) < _MOST_WORK:
            break
    size = int(np.clip(_SPACERS_PER_BATCH / work, 10, _MOST_PER_BATCH))
    is_panel, has_polytomies = rng.random(2) < (_PANELS, _WITH_POLYTOMIES)
    if has_polytomies:  # trees of a batch have equally many nodes, so all get the same
        true = _trees(strains, 1, rng)
        shown = Trees.repeat(collapsed(_from_snps(true, 1, rng).tree(0)), size // 2)
        true = true.take(np.zeros(size // 2, dtype=np.intp))
    else:
        shown = _from_snps(true := _trees(strains, size, rng), 0.3, rng)

    model = _model(rho, length, len(true), rng, is_panel=is_panel)
    batch = replace(evolve_arrays(true, rng, model), trees=shown)
    batch = with_faults(
        batch.completed() if is_panel or rng.random() < _WHOLE else batch, model, rng
    )
    if not is_panel and rng.random() < _BROKEN:
        batch = _with_breaks(batch, rng)
    return model.rho, batch


def probe(rng: np.random.Generator) -> Batch:
    """A few small data sets with all kinds of faults."""
    model = _model(0.5, 20, size := 60, rng, is_panel=False)
    return with_faults(evolve_arrays(_trees(12, size, rng), rng, model), model, rng)


def _model(
    rho: float, length: float, size: int, rng: np.random.Generator, *, is_panel: bool
) -> Model:
    around = {"rho": rho, "mean_length": length}
    keys: dict[str, float | Prior] = {
        k: Prior("log_uniform", x / 2, x * 2) for k, x in around.items()
    }
    keys |= OF_LOSSES
    if not is_panel:
        keys |= OF_NEW_SPACERS
        keys["truncation"] = TRUNCATION
    model = Model.drawn(keys, rng, size)
    # Long deletions and long blocks together would have a mean length far above that of real ones.
    model = replace(model, block_length=model.block_length ** (1 - 0.8 * model.long_share))

    single, faultless = rng.random(size) < _SINGLE_LOSSES, rng.random(size) < _FAULTLESS
    off = dict.fromkeys(keys.keys() & DEPARTURES.keys(), faultless)
    off |= {"block_length": single, "long_share": single}
    off["gain_factor"] = faultless & (rng.random(size) < 0.4)
    plain: dict[str, Any] = {
        key: np.where(rows, DEPARTURES[key].default, getattr(model, key))
        for key, rows in off.items()
    }
    return replace(model, **(plain | ({"gain_factor": 0.0} if is_panel else {})))


def _trees(strains: int, size: int, rng: np.random.Generator) -> Trees:
    """From star-like to strongly clustered, with level or ragged tips."""
    kind = rng.random()
    trees = draw_trees(
        strains,
        size,
        rng,
        growth_rate=_log_uniform(rng, 1, 300) if kind < 0.2 else 0,
        sampling_span=rng.uniform(0.1, 2) if 0.2 <= kind < 0.35 else 0,
        beta_alpha=rng.uniform(1.1, 1.9) if 0.35 <= kind < 0.45 else 0,
    )
    warped = rng.random(size) < 0.55
    power, noise = 1 + warped * rng.uniform(-0.2, 1, size), warped * rng.uniform(0, 1.2, size)
    length = trees.length**power * rng.lognormal(0, noise, trees.length.shape)
    return replace(trees, length=length / trees.sum_above(length)[:strains].mean(0))


def _from_snps(trees: Trees, share: float, rng: np.random.Generator) -> Trees:
    """In a `share` of the trees, the lengths are counts of 10 to 1,000 SNPs from root to tip."""
    snps = np.exp(rng.uniform(np.log(10), np.log(1000), len(trees)))
    counted = rng.poisson(trees.length * snps) / snps
    chosen = (rng.random(len(trees)) < share) & counted.any(0)
    return replace(trees, length=np.where(chosen, counted, trees.length))


def _with_breaks(batch: Batch, rng: np.random.Generator) -> Batch:
    """As in draft genomes: up to half of the arrays are in two pieces, or have an unknown end."""
    first = batch.between(0, 1)
    lengths = first.lengths[0]
    (broken,) = ((rng.random(len(lengths)) < rng.uniform(0.05, 0.5)) & (lengths > 0)).nonzero()
    if not broken.size:
        return batch
    at_end = rng.integers(2, size=len(broken)) * lengths[broken]
    place = np.where(rng.random(len(broken)) < 0.3, at_end, rng.integers(lengths[broken] + 1))
    return with_breaks_of(first.broken_at(broken, place), batch, rng)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
