"""How good and how quick ancestors and inferred trees are. Run as a module, this is one big job."""

import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Bench, aim, command, data, duration
from benchmarks.tables import ROOT, publish, share
from spacerloss import Batch, Tree
from spacerloss.analysis.dataset import place
from spacerloss.curation.loci import Locus
from spacerloss.history.distinct import share_apart
from spacerloss.history.folder import write_history
from spacerloss.history.inferred import infer_tree
from spacerloss.history.ratio import loss_per_gain
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.faults import with_faults
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import evolve_arrays
from spacerloss.model.trees import Trees

REPLICATES = 100
DESIGNS = ((10, 0.5), (30, 0.2))  # strains and ρ, with arrays of 30
BLOCKS = {"block_length": 2.7}
CONDITIONS = {
    "Clean": {},
    "Blocks of 2.7": BLOCKS,
    "1% miscalls": {"miscall": 0.01},
    "10% cut short": {"truncation": 0.1},
    "5% transferred": {"transfer": 0.05},
    "10% ectopic gains": {"ectopic": 0.1},
}
DRAFT = BLOCKS | {"miscall": 0.005, "truncation": 0.05}
SPACERPLACER = 12.0  # seconds for 30 arrays, at its commit f2424ae and with its defaults


def _with_ancestors(strains: int, model: Model) -> Iterator[tuple[Tree, dict, list[list[int]]]]:
    """Data sets with their true ancestors, which a further tip on a branch of no length shows."""
    rng = np.random.default_rng(1)
    trees, extra = draw_trees(strains, REPLICATES, rng), strains - 1
    inner = np.arange(strains, trees.nodes)[:, None].repeat(REPLICATES, 1)
    parent = np.vstack([trees.parent[:strains], inner, trees.parent[strains:]]) + extra
    length = np.vstack([trees.length[:strains], 0 * inner, trees.length[strains:]])
    full = evolve_arrays(Trees(strains + extra, parent, length), rng, model)
    tips = full.slices(full.starts[:, :strains], full.lengths[:, :strains])
    seen = with_faults(Batch(trees, tips.lengths, tips.spacers), model, rng)
    for (tree, arrays), (_, truth) in zip(seen, full, strict=True):
        yield tree, arrays, list(truth.values())[strains:]


def _ancestor_scores(strains: int, model: Model) -> list[str]:
    calls = []
    for tree, arrays, truth in _with_ancestors(strains, model):
        history = place(Locus("1", arrays), tree, []).history
        there = [np.isin(history.spacers, array) for array in truth]
        calls.append([history.probability[strains:].ravel(), np.ravel(there)])
    chance, there = np.hstack(calls)
    confidence, right = np.maximum(chance, 1 - chance), (chance > 0.5) == there
    unsure = (confidence >= 0.6) & (confidence <= 0.95)
    wrong = (~right).sum() / (REPLICATES * (strains - 1))
    return [f"{wrong:.2f}", f"{share(confidence[unsure].mean())}, {share(right[unsure].mean())}"]


def ancestors(bench: Bench) -> None:
    rows = []
    for name, keys in CONDITIONS.items():
        models = [(n, Model(rho=rho, mean_length=30, **keys)) for n, rho in DESIGNS]
        rows.append([name, *(cell for one in models for cell in _ancestor_scores(*one))])
    columns = [(f"n = {n}, ρ = {rho}: wrong spacers", "Claimed, right") for n, rho in DESIGNS]
    publish("history_ancestors", ["Data", *(name for pair in columns for name in pair)], rows)


def _clades(tree: Tree) -> set[frozenset[str]]:
    return {frozenset(tree.clade(node)) for node in range(len(tree.names), tree.root)}


def _tree_scores(strains: int, rho: float, mean_length: float, keys: dict) -> list[str]:
    found = claimed = apart = 0
    fits = []
    for true, arrays in data(strains, REPLICATES, mean_length, rho, **keys):
        tree = infer_tree(arrays)
        found, claimed = found + len(_clades(tree) & _clades(true)), claimed + len(_clades(tree))
        apart += share_apart(arrays)
        fits.append(loss_per_gain(Batch.of(tree, arrays)).table()[[2, 0, 3], 0] * mean_length)
    low, ratio, high = np.transpose(fits)
    shares = apart / REPLICATES, found / (REPLICATES * (strains - 2)), found / claimed
    covered = np.mean((low <= 1) & (high >= 1))
    return [*map(share, shares), f"{np.nanmedian(ratio):.2f}", share(covered)]


def without_tree(bench: Bench) -> None:
    """An undefined estimate does not cover."""
    usual = list(CONDITIONS.items())[:4]
    cases = [(n, rho, 30, *condition) for n, rho in DESIGNS for condition in usual]
    cases += [(40, 2, 30, "Blocks of 2.7", BLOCKS), (80, 5, 6, "Blocks of 2.7", BLOCKS)]
    rows = [
        [f"{n}, {rho}, {length}", name, *_tree_scores(n, rho, length, keys)]
        for n, rho, length, name, keys in cases
    ]
    header = ["n, ρ, θ/ρ", "Data", "Pairs that share nothing", "True clades found", "Clades right"]
    publish("history_trees", [*header, "Median of ρ/θ over the truth", "Coverage"], rows)


def _tree_and_history(arrays: dict, folder: Path) -> None:
    placed = place(Locus("1", arrays), None, [])
    placed.fit("robust_loss")
    write_history(folder, {"1": placed.history})


def speed(bench: Bench) -> None:
    times = []
    for index, (_, arrays) in enumerate(data(30, 12, 30, 0.2, **DRAFT)):
        start = time.perf_counter()
        _tree_and_history(arrays, bench.folder / str(index))
        times.append(time.perf_counter() - start)
    small = statistics.median(times)
    large, peak = command([sys.executable, "-m", "benchmarks.history", bench.folder], ROOT)
    aim("30 arrays", f"a 20th of SpacerPlacer's {SPACERPLACER:g} s", small <= SPACERPLACER / 20)
    aim("1,000 arrays", "2 minutes and 1 GB", large < 120 and peak < 1000)
    rows = [
        ["30 of 30 spacers, without Python's start", duration(small), ""],
        ["1,000 of 100 spacers", duration(large), f"{peak:.0f} MB"],
    ]
    publish("history_speed", ["Arrays", "Time", "Memory"], rows)


if __name__ == "__main__":
    ((_, many),) = data(1000, 1, 100, **DRAFT)
    _tree_and_history(many, Path(sys.argv[1]))
