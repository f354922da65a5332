"""The jobs of an experiment and the files that they make.

A working file's name holds a digest of all that its numbers depend on: the seed, the parameters,
the input files and the code. A file that exists is therefore never stale.
"""

import json
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import spacerloss
from spacerloss.errors import InputError
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.settings import Group, Setting, Task, digest

MAX_JOBS = 200_000
BLOCKS_PER_BATCH = 50  # by default: seconds of work, against a fifth of a second to start a job
_ESTIMATORS_PER_JOB = 8  # so that the names fit into a file name

# Patterns for Snakemake, below the experiment's folder.
TREES = "work/trees/{trees}.{span}.npy"
ARRAYS = "work/arrays/{setting}.{span}.npy"
ESTIMATES = "work/estimates/{setting}/{span}.{estimators}.npy"


def code_digest(*folders: str) -> str:
    """Changes with the package's version, the source in `folders`, and the random generators."""
    package = Path(spacerloss.__file__).parent
    files = sorted(file for folder in folders for file in (package / folder).rglob("*.py"))
    versions = [spacerloss.__version__, *map(version, ("spacerloss", "numpy", "msprime"))]
    return digest(versions, [file.read_bytes() for file in files])


def _held(path: Path) -> tuple[str, list[str]]:
    """The span and the estimators in a file of estimates."""
    span, estimators, _ = path.name.split(".")
    return span, estimators.split("+")


class Plan:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.config = experiment, experiment.config
        self.folder = f"results/{self.config.name}"
        self._origin = (
            self.config.seed,
            code_digest("model", "evidence", "fitting", "estimators", "study"),
        )
        self.estimators = {estimator.id: estimator for estimator in experiment.estimators}
        self._settings = {
            self._id(setting, key): setting
            for setting in experiment.settings
            for key in (setting.key, setting.trees_key)
        }
        batches = sum(len(self._starts(setting)) for setting in experiment.settings)
        if (jobs := 2 * batches) > MAX_JOBS:
            raise InputError(
                f"{self.config.name}: the sweep needs {jobs:,} jobs, past the limit of "
                f"{MAX_JOBS:,}. Raise 'batch_size', lower 'replicates' or split the sweep."
            )
        whole = (self.config.model_dump(), list(self._settings), list(self.estimators))
        self.stamp = f"{self.folder}/work/{digest(whole, code_digest('figures'))}.stamp"

    def task(self, identifier: str, span: str) -> Task:
        """The task that a job's wildcards stand for."""
        start, stop = map(int, span.split("-"))
        return Task(self._settings[identifier], self.config.seed, start, stop)

    def trees_file(self, task: Task) -> str:
        trees = self._id(task.setting, task.setting.trees_key)
        return f"{self.folder}/{TREES.format(trees=trees, span=f'{task.start}-{task.stop}')}"

    def groups(self, *, afresh: bool = False) -> Iterator[Group]:
        """A group for each row of the summary. `afresh` disregards the files that exist.

        One job runs all the estimators that a batch still lacks, and its file is named for them.
        """
        for setting in self.experiment.settings:
            starts, name = self._starts(setting), self._id(setting, setting.key)
            pattern = f"{self.folder}/{ESTIMATES}".replace("{setting}", name)
            where: dict[tuple[str, str], list[str]] = {}
            existing = [] if afresh else Path(pattern).parent.glob("[0-9]*.npy")
            for path in sorted(existing, key=lambda path: path.stat().st_mtime_ns):
                span, held = _held(path)
                where |= {(span, one): held for one in held}
            spans = [f"{start}-{min(start + starts.step, starts.stop)}" for start in starts]
            for span in spans:
                lacking = [one for one in self.estimators if (span, one) not in where]
                for start in range(0, len(lacking), _ESTIMATORS_PER_JOB):
                    job = lacking[start : start + _ESTIMATORS_PER_JOB]
                    where |= {(span, one): job for one in job}
            for one, estimator in self.estimators.items():
                held_with = ((span, where[span, one]) for span in spans)
                files = [
                    (pattern.format(span=s, estimators="+".join(ids)), ids.index(one))
                    for s, ids in held_with
                ]
                yield Group(setting, estimator.name, files)

    def estimates_to_await(self, *, afresh: bool = False) -> list[str]:
        """The missing files of estimates, or all of them if none is missing.

        A new estimator needs the temporary arrays again, and Snakemake would then rerun every
        other job that reads them. Leaving finished files out keeps those jobs out of its sight.
        """
        files = list(
            dict.fromkeys(file for group in self.groups(afresh=afresh) for file, _ in group.files)
        )
        missing = [file for file in files if afresh or not Path(file).exists()]
        # No job can be described for a file that also holds an estimator of an earlier config.
        known = set(self.estimators)
        return missing or [file for file in files if known.issuperset(_held(Path(file))[1])]

    def provenance(self) -> dict[str, Any]:
        """The resolved config, with digests of the code and of the files that the config names."""
        files = (file for s in self.experiment.settings for file in (s.demography, s.tree) if file)
        inputs = {file.label: digest(file.content) for file in set(files)}
        inputs |= {e.name: e.id for e in self.experiment.estimators if e.folders}
        return {
            "config": self.config.resolved(),
            "digests": {"code": self._origin[1], "inputs": dict(sorted(inputs.items()))},
        }

    def stored_config(self) -> dict[str, Any]:
        """The config of the results that are there now, which is what a report must describe."""
        try:
            return dict(json.loads(Path(self.folder, "provenance.json").read_bytes())["config"])
        except (OSError, ValueError, KeyError):
            return {}

    def _id(self, setting: Setting, key: str) -> str:
        return f"n{setting.sample_size}-{digest(self._origin, key)}"

    def _starts(self, setting: Setting) -> range:
        block, wanted = setting.block_size, self.config.batch_size
        blocks = BLOCKS_PER_BATCH if wanted is None else max(1, wanted // block)
        return range(0, self.config.replicates, blocks * block)
