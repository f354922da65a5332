"""The jobs of an experiment and the files that they make. They follow from the config alone.

A working file's name holds a digest of all that its numbers depend on, so a file that exists whole
is never stale.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from typing import Any

from spacerloss.common.errors import InputError
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.methods import Method
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs import sizes
from spacerloss.study.jobs.code import DATA, INTERFACE, METHODS, RESULTS, Code
from spacerloss.study.jobs.steps import Job
from spacerloss.study.jobs.storage import Group

# Patterns for Snakemake, below the experiment's folder.
TREES = "work/trees/{job}.npy"
ARRAYS = "work/arrays/{job}.npy"
ESTIMATES = "work/estimates/{job}.npy"
RETRIED = "work/retried/{job}.npy"  # a command's estimates, with its failures tried again
SINCE = "work/since/{method}"  # a method's estimates count only if they are newer than this file
LAST_RUN = "logs/last_run.json"  # the provenance of the last run, finished or not


class Plan:
    """`script` gives the text of one of the workflow's scripts, by its name."""

    def __init__(self, experiment: Experiment, script: Callable[[str], str] = str) -> None:
        sizes.check_count(experiment)
        self.experiment, self.config = experiment, experiment.config
        self.folder = f"results/{self.config.name}"
        self.swept = tuple(key for key, values in self.config.sweep().items() if len(values) > 1)
        self._script, self._code = cache(script), cache(Code.of)
        self.jobs: dict[str, Job] = {}  # by the wildcard in their files' names
        # For a setting's content and a method's id: the job and the record of each span.
        self._records: dict[tuple[str, str], dict[int, tuple[str, int]]] = defaultdict(dict)

        cheap: dict[tuple[str, int, int], dict[str, Task]] = defaultdict(dict)
        # A user's method may take any time, so it shares no job with another method or setting.
        packing = not any(method.is_own for method in experiment.methods)
        self.keeps_arrays = False
        for setting in experiment.settings:
            is_cheap = sizes.is_cheap(setting, self.config)
            for start, stop in sizes.spans(setting, self.config):
                task = Task(setting, self.config.seed, start, stop)
                if packing and is_cheap:
                    cheap[setting.trees_key, start, stop][setting.content_key] = task
                else:
                    # Snakemake would redo every method if it had to make the arrays again.
                    self.keeps_arrays = True
                    self._add([task], _by_job(experiment.methods, is_cheap=is_cheap))
        most = sizes.pack_seconds(experiment)
        for tasks in cheap.values():
            for pack in sizes.packs(tasks, most):
                self._add(list(pack.values()), [experiment.methods])

        ends = [self._code(*RESULTS), script("aggregate"), script("plot")]
        self.digest = digest(self.config.model_dump(), list(self.jobs), ends)  # of the results

    def _add(self, tasks: list[Task], sets_of_methods: list[list[Method]]) -> None:
        """The jobs for some tasks with the same trees: one for each set of methods comes last."""
        first, settings = tasks[0], [task.setting for task in tasks]

        def add(job: Job, script: str, keys: object) -> str:
            own = digest(first.seed, job.code, job.source, self._script(script), keys)
            self.jobs[name := f"{own}.{first.start}-{first.stop}"] = job
            return name

        trees = add(Job([first], [], self._code(*DATA)), "draw_trees", first.setting.trees_key)
        parts = DATA + max(map(_further_code, settings), key=len)
        keys = [setting.content_key for setting in settings]
        arrays = add(Job(tasks, [], self._code(*parts), trees), "simulate_arrays", keys)
        for methods in sets_of_methods:
            by_id = dict(sorted({method.id: method for method in methods}.items()))
            parts = DATA + (INTERFACE if methods[0].plugin else METHODS)
            job = Job(tasks, list(by_id.values()), self._code(*parts), arrays, self.swept)
            name = add(job, "estimate", list(by_id))
            for place, cell in enumerate((key, method) for key in keys for method in by_id):
                self._records[cell][first.start] = name, place

    def job(self, wildcards: Mapping[str, str]) -> Job:
        if wildcards["job"] not in self.jobs:  # a cluster job plans anew, and finds other digests
            raise InputError(
                "The config, or a file or folder that it names, was changed while the run was "
                "going. Run again."
            )
        return self.jobs[wildcards["job"]]

    def estimates(self) -> dict[str, str]:
        """Each job of estimates, with its file that goes into the tables."""
        return {
            name: (RETRIED if job.methods[0].command else ESTIMATES).format(job=name)
            for name, job in self.jobs.items()
            if job.methods
        }

    def groups(self, files: list[str]) -> Iterator[Group]:
        """A group for each setting and method. `files` are the paths of `estimates()`, in order."""
        paths = dict(zip(self.estimates(), files, strict=True))
        for setting in self.experiment.settings:
            for method in self.experiment.methods:
                spans = sorted(self._records[setting.content_key, method.id].items())
                sources = [(paths[name], place) for _, (name, place) in spans]
                yield Group(setting, method.name, sources)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """The resolved config, with digests of the code and of the files that the config names."""
        files = (file for s in self.experiment.settings for file in s.files)
        contents = {file.label: file.content for file in files}
        inputs = {label: digest(content) for label, content in contents.items()}
        if simulator := self.experiment.settings[0].simulator:
            inputs[simulator.name] = simulator.id
        inputs |= {m.name: m.id for m in self.experiment.methods if m.is_own}
        return {
            "source": self.experiment.source,
            "config": self.config.resolved(),
            "digests": {
                "code": digest(self._code(*DATA, *METHODS)),
                "inputs": dict(sorted(inputs.items())),
                "results": self.digest,
            },
            "reference": self.experiment.reference,
            "inputs": contents,
        }


def _by_job(methods: list[Method], *, is_cheap: bool) -> list[list[Method]]:
    """A job for each method. In a cheap setting ours share one, whose start is most of its work."""
    shared = [method for method in methods if is_cheap and not method.is_own]
    alone = [[method] for method in methods if method not in shared]
    return [shared, *alone] if shared else alone


def _further_code(setting: Setting) -> tuple[str, ...]:
    """What a setting's data depend on besides DATA."""
    return INTERFACE if setting.simulator else METHODS if setting.inferred_tree else ()
