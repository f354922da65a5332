"""The jobs of a study. They follow from its config and its tokens, and not from what is finished.

A job stores its work in pieces. For Snakemake it leaves an empty file, its *receipt*, whose name is
a digest of all that the job depends on.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.methods import Method
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs import costs
from spacerloss.study.jobs.code import RESULTS, Code
from spacerloss.study.jobs.keys import Keys
from spacerloss.study.jobs.packing import Work
from spacerloss.study.jobs.steps import Job
from spacerloss.study.jobs.store import Slot

MAX_JOBS = 200_000
STEPS = ("draw_trees", "simulate_arrays", "estimate")
RECEIPT = "work/done/{step}/{job}"  # below the study's folder


class Plan:
    def __init__(self, experiment: Experiment, keys: Keys) -> None:
        self.experiment, self.config, self.store = experiment, experiment.config, keys.store
        self.swept = self.config.swept()
        self.slots = {method.name: keys.slot(method) for method in experiment.methods}
        self.tokens = keys.renewals()
        self.jobs: dict[str, dict[str, Job]] = {step: {} for step in STEPS}
        self.seconds: dict[tuple[str, str], float] = {}  # of each step's jobs, by our formulas
        self._code = keys.code_digest
        ends = Code.of(*RESULTS), keys.script("aggregate"), keys.script("plot")
        data = self.store.data_stamp, [task.setting.key for task in self.tasks]
        self.digest = digest(self.config.resolved(), data, self.slots, ends)  # of the results

        drawing = self._add_trees(keys)
        simulating = self._add_simulator(keys, drawing) if experiment.simulator else None
        sets = _sets(experiment.methods)
        for methods in sets:
            sharing = sum(other[0].is_own == methods[0].is_own for other in sets)
            self._add_methods(keys, methods, sharing, drawing, simulating)

    @cached_property
    def tasks(self) -> list[Task]:
        """All the replicates of each setting. Those with the same trees stand together."""
        settings = {setting.key: setting for setting in self.experiment.settings}
        ordered = sorted(settings.values(), key=lambda setting: setting.trees_seed)
        return [Task(setting, self.config.seed, 0, self.config.replicates) for setting in ordered]

    def _add_trees(self, keys: Keys) -> "_Makers":
        longest: dict[str, Task] = {}  # a study's last chunk is drawn whole
        for task in self.tasks:
            if not (task.setting.tree or task.setting.trees):
                whole = replace(task, stop=task.setting.chunk(task.stop - 1).stop)
                kind = task.setting.trees_seed
                longest[kind] = max(longest.get(kind, whole), whole, key=len)

        def in_one_file(setting: Setting, replicate: int) -> range:
            one = Task(setting, self.config.seed, replicate, replicate + 1)
            ((held, _),) = self.store.tree_files(one)
            return range(held.start, held.stop)

        work = Work(list(longest.values()), costs.tree_seconds, in_one_file)
        makers = _Makers(lambda setting: setting.trees_seed)
        for pack in work.packs(work.jobs()) if longest else []:
            name = digest(self.store.trees_stamp, makers.described(pack))
            job = Job(name, pack, self.store, keys.code(), self.tokens)
            makers.add(self._add("draw_trees", job, work.total(pack)))
        return makers

    def _add_simulator(self, keys: Keys, drawing: "_Makers") -> "_Makers":
        """A user's simulator runs once, for all sets of methods."""
        work = Work(self.tasks, costs.data_seconds, Setting.chunk)
        makers = _Makers(lambda setting: setting.key)
        for pack in self._packs(work):
            name, after = digest(self.store.data_stamp, makers.described(pack)), drawing.of(pack)
            job = Job(name, pack, self.store, keys.code(), self.tokens, after)
            makers.add(self._add("simulate_arrays", job, work.total(pack)))
        return makers

    def _add_methods(
        self,
        keys: Keys,
        methods: list[Method],
        sharing: int,
        drawing: "_Makers",
        simulating: "_Makers | None",
    ) -> None:
        """Our simulator is quick, so each job of estimates gets arrays of its own from it."""
        slots = {self.slots[method.name]: method for method in methods}
        replicates = self.config.replicates

        def seconds(setting: Setting) -> float:
            made_elsewhere = costs.data_seconds(setting) if simulating else 0
            return costs.seconds(setting, slots.values(), replicates) - made_elsewhere

        work = Work(self.tasks, seconds, next(iter(slots)).part)
        simulating_alone = Work(self.tasks, costs.data_seconds, Setting.chunk)
        for pack in self._packs(work, sharing):
            covered = [(task.setting.key, task.start, task.stop) for task in pack]
            name = digest(self.store.data_stamp, covered, sorted(slot.key for slot in slots))
            after = simulating.of(pack) if simulating else [name]
            code = keys.code(methods[0])
            job = Job(name, pack, self.store, code, self.tokens, after, slots, self.swept)
            simulation = 0.0
            if not simulating:
                simulation = simulating_alone.total(pack)
                self._add("simulate_arrays", replace(job, after=drawing.of(pack)), simulation)
            self._add("estimate", job, work.total(pack) - simulation)

    def _packs(self, work: Work, sharing: int = 1) -> list[list[Task]]:
        most = (MAX_JOBS - sum(map(len, self.jobs.values()))) // 2
        if size := self.config.batch_size:
            if len(packs := list(islice(work.batches(size), most + 1))) <= most:
                return packs
        elif (jobs := work.jobs(sharing)) <= most:
            return work.packs(jobs)
        raise InputError(
            f"{self.config.name}: the sweep needs more than the limit of {MAX_JOBS:,} jobs. "
            "Raise 'batch_size', lower 'replicates' or split the sweep."
        )

    def _add(self, step: str, job: Job, seconds: float) -> Job:
        self.jobs[step][job.name], self.seconds[step, job.name] = job, seconds
        return job

    def job(self, step: str, name: str) -> Job:
        if name not in self.jobs[step]:
            raise InputError(f"This run has no job {name}. Another has replaced it. Run again.")
        return self.jobs[step][name]

    def memory_mb(self, step: str, name: str) -> float:
        job = self.job(step, name)
        methods = list(job.methods.values()) if step == "estimate" else []
        return self._inputs_mb + costs.job_memory_mb(job.tasks, methods)

    def minutes(self, step: str, name: str) -> float:
        job = self.job(step, name)
        methods = list(job.methods.values()) if step == "estimate" else []
        return costs.job_minutes(job.tasks, methods, self.seconds[step, name])

    @property
    def groups(self) -> int:
        """The pairs of a setting and a method."""
        return len(self.experiment.settings) * len(self.experiment.methods)

    @property
    def table_memory_mb(self) -> float:
        return self._inputs_mb + costs.table_memory_mb(self.config.replicates, self.groups)

    @cached_property
    def _inputs_mb(self) -> float:
        return costs.inputs_memory_mb(self.experiment.settings)

    def receipt(self, step: str, name: str) -> Path:
        return self.store.place / RECEIPT.format(step=step, job=name)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        files = {file.label: file for setting in self.experiment.settings for file in setting.files}
        inputs = {label: file.digest for label, file in files.items()}
        if simulator := self.experiment.simulator:
            inputs[simulator.name] = simulator.id
        inputs |= {method.name: method.id for method in self.experiment.methods if method.is_own}
        return {
            "source": self.experiment.source,
            "config": self.config.resolved(),
            "digests": {
                "code": self._code,
                "inputs": dict(sorted(inputs.items())),
                "results": self.digest,
                "data": self.store.data_stamp,
                "methods": {name: vars(slot) for name, slot in self.slots.items()},
            },
            "reference": self.experiment.reference,
            "inputs": {label: file.content for label, file in files.items()},
        }


class _Makers:
    """Which jobs of one step make what a later job reads. `kind` names what settings share."""

    def __init__(self, kind: Callable[[Setting], str]) -> None:
        self._kind = kind
        self._made: Mapping[str, list[tuple[Task, str]]] = defaultdict(list)

    def described(self, tasks: Iterable[Task]) -> list[tuple[str, int, int]]:
        return [(self._kind(task.setting), task.start, task.stop) for task in tasks]

    def add(self, job: Job) -> None:
        for task in job.tasks:
            self._made[self._kind(task.setting)].append((task, job.name))

    def of(self, tasks: Iterable[Task]) -> list[str]:
        names = (
            name
            for task in tasks
            for made, name in self._made[self._kind(task.setting)]
            if made.start < task.stop and task.start < made.stop
        )
        return list(dict.fromkeys(names))


def _sets(methods: Sequence[Method]) -> list[list[Method]]:
    """Ours share their jobs. Each of a user's has jobs of its own, which its variants share."""
    sets: dict[tuple[str, str], list[Method]] = defaultdict(list)
    for method in methods:
        sets[Slot.kind_of(method), method.source if method.is_own else ""].append(method)
    return list(sets.values())
