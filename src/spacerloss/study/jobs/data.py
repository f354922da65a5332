"""Data sets from their seeds. The jobs and `replay` both make their data here."""

import json
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spacerloss.inference.history.inferred import with_inferred_trees
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import DEPARTURES
from spacerloss.model.simulate import evolve_arrays, with_faults
from spacerloss.model.trees import Trees
from spacerloss.model.types import Ints
from spacerloss.study.config.problems import Problem
from spacerloss.study.config.settings import TREES_PER_SEED, Setting, Task
from spacerloss.study.config.simulators import settings_shown, simulate_own
from spacerloss.study.jobs.storage import storable


@storable
@dataclass(frozen=True)
class Data:
    """Some replicates as the methods see them, and what a user's simulator warned of in those."""

    batch: Batch
    problems: list[Problem]  # with their replicates counted within the batch

    def between(self, start: int, stop: int) -> "Data":
        inside = (one for one in self.problems if start <= one.replicate < stop)
        moved = [replace(one, replicate=one.replicate - start) for one in inside]
        return Data(self.batch.between(start, stop), moved)


def checksums(batch: Batch) -> Ints:
    """A CRC-32 of each replicate's tree and arrays. A branch length counts with seven digits."""
    trees = batch.trees
    with np.errstate(over="ignore"):
        lengths = trees.length.T.astype("<f4").view("<i4")
    rows = np.hstack([trees.parent.T, lengths, batch.lengths]).astype("<i4", order="C")
    spacers = batch.spacers.astype("<i4").data
    edges = pairwise([0, *batch.lengths.sum(1).cumsum().tolist()])
    each = zip(rows, edges, strict=True)
    own = np.array([zlib.crc32(spacers[a:b], zlib.crc32(row)) for row, (a, b) in each], np.uint32)
    return own if batch.second_locus is None else own + checksums(batch.second_locus)


def true_trees(task: Task) -> Trees:
    """The trees that the arrays evolve along."""
    setting = task.setting
    if file := setting.tree or setting.trees:
        return file.trees.take(np.arange(task.start, task.stop) % len(file.trees))
    # Imported here because msprime takes longer to load than most other jobs take to run.
    from spacerloss.model.coalescent import draw_trees

    parts = []
    for part in task.in_steps(TREES_PER_SEED):
        first = part.start - part.start % TREES_PER_SEED
        trees = draw_trees(
            setting.sample_size,
            part.stop - first,  # a tree depends only on those before it
            task.rng(setting.trees_seed, first),
            growth_rate=setting.growth_rate,
            beta_alpha=setting.beta_alpha,
            sampling_span=setting.sampling_span,
            demography=json.loads(setting.demography.content) if setting.demography else None,
        )
        parts.append(trees.take(np.arange(part.start - first, len(trees))))
    return Trees.joined(parts)


def data_as_seen(task: Task, trees_of: Callable[[Task], Trees] = true_trees) -> Data:
    """The data of a task that lies within one chunk."""
    setting, replicates = task.setting, task.setting.chunk(task.start)
    # The chunk is drawn whole, so that asking for more replicates keeps the earlier ones.
    chunk = replace(task, start=replicates.start, stop=replicates.stop)
    if setting.simulator and not (chunk.drawn().model.departures("reading") or setting.tree_error):
        chunk = replace(chunk, stop=task.stop)  # a tree's arrays depend only on those before it
    trees = trees_of(chunk)
    batch, problems = _locus(chunk, trees, chunk.drawn(), "")
    stated = trees
    if setting.tree_error:
        rng = task.rng(f"tree_error {setting.faults_seed}", chunk.start)
        stated = trees.with_error(setting.tree_error, rng)
    batch = replace(batch, trees=stated)
    if setting.locus_factor:
        seed = f"locus_factor={setting.locus_factor:.12g} "
        second, more = _locus(chunk, trees, chunk.drawn().second_locus(), seed)
        batch = replace(batch, second_locus=replace(second, trees=stated))
        problems += [problem for problem in more if problem.kind == "warning"]

    data = Data(batch, problems).between(task.start - chunk.start, task.stop - chunk.start)
    if setting.inferred_tree:
        # Lengths in gains are divided by the true θ, so that ρ̂ over ρ is the error of ρ̂/θ̂.
        trees = with_inferred_trees(data.batch).trees
        trees = replace(trees, length=trees.length / task.drawn().gain_rate)
        return replace(data, batch=replace(data.batch, trees=trees))
    return data


def _locus(chunk: Task, trees: Trees, drawn: Setting, seed: str) -> tuple[Batch, list[Problem]]:
    """One locus's arrays as they are read, and a simulator's warnings. `seed` tells loci apart."""
    setting = chunk.setting
    rng, problems = chunk.rng(seed + setting.arrays_seed, chunk.start), list[Problem]()
    if setting.simulator:
        shown = settings_shown(drawn, len(chunk))
        batch, problems = simulate_own(setting.simulator, trees, shown, rng)
    else:
        # Without the faults, whose priors must not change the random numbers of the true arrays.
        faultless = {key: DEPARTURES[key].default for key in drawn.model.departures("reading")}
        batch = evolve_arrays(trees, rng, replace(drawn.model, **faultless))
    rng = chunk.rng(f"{seed}faults {setting.faults_seed}", chunk.start)
    return with_faults(batch, drawn.model, rng), problems
