"""What the rules for trees, arrays and estimates do, a block at a time."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.faults import with_faults
from spacerloss.model.simulate import evolve_arrays
from spacerloss.model.trees import Tree, Trees
from spacerloss.study.config.methods import Method
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.config.simulators import Simulator, load_simulator
from spacerloss.study.jobs import storage
from spacerloss.study.jobs.fingerprint import Fingerprint
from spacerloss.study.jobs.logs import working_on


@dataclass(frozen=True)
class Job:
    """Tasks that have the same trees, and the methods to run on them."""

    tasks: list[Task]
    methods: list[Method]
    fingerprint: Fingerprint


def write_trees(job: Job, output: str) -> None:
    def records(task: Task) -> Iterator[storage.Record]:
        yield from (storage.trees_record(_trees(task, block)) for block in task.blocks)
        job.fingerprint.check()

    storage.write_records(output, records(job.tasks[0]))


def write_arrays(job: Job, trees_file: str, output: str) -> None:
    def records() -> Iterator[storage.Record]:
        for task in job.tasks:
            with working_on(task):
                simulate = _simulator(task.setting)
                for block, trees in zip(task.blocks, storage.read_trees(trees_file), strict=True):
                    yield storage.batch_record(_arrays(task, block, trees, simulate))

    job.fingerprint.check()
    storage.write_records(output, records())


def write_estimates(job: Job, arrays_file: str, output: str) -> None:
    def records() -> Iterator[storage.Record]:
        batches = storage.read_batches(arrays_file)
        for index, task in enumerate(job.tasks):
            with working_on(task):
                for batch in islice(batches, len(task.blocks)):
                    for part in batch.parts():
                        yield (
                            np.array(index),
                            np.array([run(part, task.setting) for run in methods]),
                        )

    job.fingerprint.check()
    methods = [method.load() for method in job.methods]
    storage.write_records(output, records())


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


def _simulator(setting: Setting) -> Simulator:
    return (
        load_simulator(setting)
        if setting.simulator
        else partial(evolve_arrays, model=setting.model)
    )


def _arrays(task: Task, block: int, trees: Trees, simulate: Simulator) -> Batch:
    setting = task.setting
    batch = simulate(trees, task.rng(setting.arrays_key, block))
    batch = with_faults(batch, setting.model, task.rng(setting.faults_key, block))
    if setting.tree_error:
        rng = task.rng(setting.key, block)
        batch = replace(batch, trees=trees.with_error(setting.tree_error, rng))
    # The last block is drawn whole too, so that asking for more replicates keeps the earlier ones.
    return batch.between(0, task.stop - block)
