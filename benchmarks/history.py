"""How good and how quick ancestors and inferred trees are. Run as a module, this is one big job."""

import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.charts import COVERAGE, MEDIAN, Panel, chart
from benchmarks.measure import Bench, aim, command, data, duration
from benchmarks.tables import ROOT, say, span
from spacerloss import Batch, Tree
from spacerloss.inference.history.inferred import infer_tree, share_apart
from spacerloss.inference.history.ratio import loss_per_gain
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import evolve_arrays, with_faults
from spacerloss.model.trees import Trees
from spacerloss.observed.analysis.dataset import put_on_tree
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.report.tables import write_history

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


def with_ancestors(
    strains: int, model: Model, replicates: int = REPLICATES, seed: int = 1
) -> Iterator[tuple[Tree, dict, list[list[int]]]]:
    """Data sets with their true ancestors, which a further tip on a branch of no length shows."""
    rng = np.random.default_rng(seed)
    trees, extra = draw_trees(strains, replicates, rng), strains - 1
    inner = np.arange(strains, trees.nodes)[:, None].repeat(replicates, 1)
    parent = np.vstack([trees.parent[:strains], inner, trees.parent[strains:]]) + extra
    length = np.vstack([trees.length[:strains], 0 * inner, trees.length[strains:]])
    full = evolve_arrays(Trees(strains + extra, parent, length), rng, model)
    tips = full.slices(full.starts[:, :strains], full.lengths[:, :strains])
    seen = with_faults(Batch(trees, tips.lengths, tips.spacers), model, rng)
    for (tree, arrays), (_, truth) in zip(seen, full, strict=True):
        yield tree, arrays, list(truth.values())[strains:]


def _ancestor_scores(strains: int, model: Model) -> tuple[float, float, float]:
    """Wrong spacers for each ancestor; the unsure calls' confidence, and how many are right."""
    calls = []
    for tree, arrays, truth in with_ancestors(strains, model):
        history = put_on_tree(Locus("1", arrays), tree, []).history
        there = [np.isin(history.spacers, array) for array in truth]
        calls.append([history.probability[strains:].ravel(), np.ravel(there)])
    chance, there = np.hstack(calls)
    confidence, right = np.maximum(chance, 1 - chance), (chance > 0.5) == there
    unsure = (confidence >= 0.6) & (confidence <= 0.95)
    wrong = (~right).sum() / (REPLICATES * (strains - 1))
    return wrong, confidence[unsure].mean(), right[unsure].mean()


def ancestors(bench: Bench) -> None:
    scores = [
        _ancestor_scores(n, Model(rho=rho, mean_length=30, **keys))
        for n, rho in DESIGNS
        for keys in CONDITIONS.values()
    ]
    wrong, claimed, right = zip(*scores, strict=True)
    say(
        "history_ancestors",
        f"On average an ancestor has {span(wrong, '.2f')} spacers wrongly present or absent. "
        f"Uncertain calls, with a mean confidence of {span(claimed)}, are right {span(right)} of "
        "the time.",
    )


def clades(tree: Tree) -> set[frozenset[str]]:
    return {frozenset(tree.clade(node)) for node in range(len(tree.names), tree.root)}


def _tree_scores(strains: int, rho: float, mean_length: float, keys: dict) -> list[float]:
    found = claimed = apart = 0
    fits = []
    for true, arrays in data(strains, REPLICATES, mean_length, rho, **keys):
        tree = infer_tree(arrays)
        found, claimed = found + len(clades(tree) & clades(true)), claimed + len(clades(tree))
        apart += share_apart(arrays)
        fits.append(loss_per_gain(Batch.of(tree, arrays)).table()[[2, 0, 3], 0] * mean_length)
    low, ratio, high = np.transpose(fits)
    shares = apart / REPLICATES, found / (REPLICATES * (strains - 2)), found / claimed
    covered = np.mean((low <= 1) & (high >= 1))
    return [*shares, np.nanmedian(ratio), covered]


def without_tree(bench: Bench) -> None:
    """An undefined estimate does not cover."""
    usual, blocks = dict(list(CONDITIONS.items())[:4]), {"Blocks of 2.7": BLOCKS}
    cases = {(n, rho, 30): usual for n, rho in DESIGNS} | {(40, 2, 30): blocks, (80, 5, 6): blocks}
    rows = {
        "{} strains, ρ = {},\n{} spacers".format(*design): {
            name: _tree_scores(*design, keys) for name, keys in conditions.items()
        }
        for design, conditions in cases.items()
    }
    panels = [
        Panel("Pairs of strains\nthat share nothing"),
        Panel("True clades\nthat are found"),
        Panel("Found clades\nthat are true"),
        replace(MEDIAN, label="Median ρ/θ\nover the truth"),
        replace(COVERAGE, label="Intervals that\nhold the truth"),
    ]
    chart("inferred_trees", panels, rows)


def _tree_and_history(arrays: dict, folder: Path) -> None:
    placed = put_on_tree(Locus("1", arrays), None, [])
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
    say(
        "history_speed",
        f"A tree and its ancestors take {duration(small)} for 30 arrays of 30 spacers, once Python "
        f"has started. For 1,000 arrays of 100 they take {duration(large)} and {peak:.0f} MB.",
    )


if __name__ == "__main__":
    ((_, many),) = data(1000, 1, 100, **DRAFT)
    _tree_and_history(many, Path(sys.argv[1]))
