"""What the rules for trees, arrays and estimates do, a block at a time."""

import gc
import json
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

import numpy as np

from spacerloss.errors import InputError
from spacerloss.model.batch import Batch
from spacerloss.model.faults import with_faults
from spacerloss.model.simulate import evolve_arrays
from spacerloss.model.trees import Tree, Trees
from spacerloss.study.config.plugins import Estimator
from spacerloss.study.config.settings import Task
from spacerloss.study.jobs import storage


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's output, and its error if it fails, to its log."""
    start = time.perf_counter()
    gc.freeze()  # the collector need not search the imported modules, now or at exit
    with Path(path).open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        try:
            yield
        except Exception as error:
            print(error if isinstance(error, InputError) else traceback.format_exc())
            sys.exit(1)
        print(f"Finished in {time.perf_counter() - start:.2f} s")


def write_trees(task: Task, output: str) -> None:
    storage.write_records(output, (storage.trees_record(_trees(task, b)) for b in task.blocks))


def write_arrays(task: Task, trees_file: str, output: str) -> None:
    blocks = zip(task.blocks, storage.read_trees(trees_file), strict=True)
    storage.write_records(output, (storage.batch_record(_arrays(task, *b)) for b in blocks))


def write_estimates(estimators: Sequence[Estimator], arrays_file: str, output: str) -> None:
    parts = (part for batch in storage.read_batches(arrays_file) for part in batch.parts())
    tables = (np.array([estimator.run(part) for estimator in estimators]) for part in parts)
    storage.write_records(output, ((table,) for table in tables))


def _trees(task: Task, block: int) -> Trees:
    setting = task.setting
    if setting.tree:
        nodes = json.loads(setting.tree.content)
        tree = Tree(("",) * nodes["leaves"], np.array(nodes["parent"]), np.array(nodes["length"]))
        return Trees.repeat(tree, setting.block_size)
    # Imported here because msprime takes longer to load than most other jobs take to run.
    from spacerloss.model.coalescent import draw_trees

    return draw_trees(
        setting.sample_size,
        setting.block_size,
        task.rng(setting.trees_key, block),
        growth_rate=setting.growth_rate,
        demography=json.loads(setting.demography.content) if setting.demography else None,
    )


def _arrays(task: Task, block: int, trees: Trees) -> Batch:
    setting = task.setting
    batch = evolve_arrays(trees, task.rng(setting.arrays_key, block), setting.model)
    batch = with_faults(batch, setting.model, task.rng(setting.faults_key, block))
    if setting.tree_error:
        rng = task.rng(setting.key, block)
        batch = replace(batch, trees=trees.with_error(setting.tree_error, rng))
    # The last block is drawn whole too, so that asking for more replicates keeps the earlier ones.
    return batch.between(0, task.stop - block)
