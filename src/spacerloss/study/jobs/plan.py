"""The jobs of an experiment and the files that they make.

A working file's name holds a digest of all that its numbers depend on, so a file that exists whole
is never stale. docs/architecture.md says why Snakemake's own rules for reruns cannot do this.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from spacerloss.errors import InputError
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.fingerprint import Fingerprint, code_digest
from spacerloss.study.jobs.steps import Job
from spacerloss.study.jobs.storage import Group, is_whole

MAX_JOBS = 200_000
CHUNKS_PER_BATCH = 50  # by default: seconds of work, against a fifth of a second to start a job
# Settings with the same trees share a job: an eighth of a sweep's spacers, within these bounds.
_SHARED_JOB = (2_500_000, 50_000_000)
_MOST_IN_A_NAME = 7  # settings or estimators in one job, so that their ids fit into a file name

# Patterns for Snakemake, below the experiment's folder. Several ids are joined by "+".
TREES = "work/trees/{trees}.{span}.npy"
ARRAYS = "work/arrays/{settings}.{span}.npy"
ESTIMATES = "work/estimates/{settings}/{span}.{methods}.npy"
LAST_RUN = "logs/last_run.json"  # the provenance of the last run, finished or not

_Cell = tuple[str, str, str]  # the ids of a setting, a span of replicates and a method


class Plan:
    """`locate` gives the real place of a path, which differs in a module with a prefix."""

    def __init__(
        self, experiment: Experiment, *, conda: bool = False, locate: Callable[[str], str] = str
    ) -> None:
        self.experiment, self.config = experiment, experiment.config
        self.folder = f"results/{self.config.name}"
        self.place = Path(locate(self.folder))
        self.fingerprint = Fingerprint.planned(conda=conda)
        self.methods = {method.id: method for method in experiment.methods}
        self._settings = {
            self._id(key): setting
            for setting in experiment.settings
            for key in (setting.content_key, setting.trees_key)
        }
        batches = sum(len(self._starts(setting)) for setting in experiment.settings)
        if (jobs := 2 * batches) > MAX_JOBS:
            raise InputError(
                f"{self.config.name}: the sweep needs {jobs:,} jobs, past the limit of "
                f"{MAX_JOBS:,}. Raise 'batch_size', lower 'replicates' or split the sweep."
            )
        spacers = self.config.replicates * sum(setting.spacers for setting in experiment.settings)
        self._shared_job = min(max(_SHARED_JOB[0], spacers / 8), _SHARED_JOB[1])
        ids = [method.id for method in experiment.methods]
        whole = (self.config.model_dump(), list(self._settings), ids)
        self.digest = digest(whole, code_digest())  # of the tables and figures
        self.marker = self.place / "work" / f"{self.digest}.published"
        self.swept = tuple(key for key, values in self.config.sweep().items() if len(values) > 1)
        # If a job fails, any results in the folder are those of an earlier run.
        earlier = (self.place / "provenance.json").exists()
        self._to_replay = str(self.place / LAST_RUN if earlier else self.place)

    def job(self, settings: str, span: str, methods: str = "") -> Job:
        """The job that these wildcards stand for."""
        start, stop = map(int, span.split("-"))
        try:
            tasks = [
                Task(self._settings[one], self.config.seed, start, stop)
                for one in settings.split("+")
            ]
            chosen = [self.methods[one] for one in methods.split("+") if one]
        except KeyError:  # a cluster job plans anew, and finds other digests than the run did
            raise InputError(
                "The config, or a file or module that it names, was changed while the run was "
                "going. Run again."
            ) from None
        return Job(tasks, chosen, self.fingerprint, self._to_replay, self.swept)

    def trees_file(self, settings: str, span: str) -> str:
        trees = self._id(self.job(settings, span).tasks[0].setting.trees_key)
        return f"{self.folder}/{TREES.format(trees=trees, span=span)}"

    def groups(self, *, afresh: bool = False) -> Iterator[Group]:
        """A group for each setting and method. `afresh` disregards the files that exist."""
        where = self._assign(afresh)
        for setting in self.experiment.settings:
            own = self._id(setting.content_key)
            for method in self.experiment.methods:
                cells = ((own, span, method.id) for span in self._spans(setting))
                sources = [
                    (str(self.place / where[cell]), _cells(where[cell]).index(cell))
                    for cell in cells
                ]
                yield Group(setting, method.name, self.config.replicates, sources)

    def missing(self, *, afresh: bool = False) -> dict[str, Job]:
        """The files of estimates that are still to be made, below the experiment's folder."""
        files = dict.fromkeys(self._assign(afresh).values())
        wanted = (file for file in files if afresh or not (self.place / file).exists())
        return {file: self.job(*("+".join(ids) for ids in _held(file))) for file in wanted}

    def estimates_to_await(self, *, afresh: bool = False) -> list[str]:
        """The missing files of estimates, or all of them if none is missing.

        A new estimator needs the temporary arrays again, and Snakemake would then rerun every
        other job that reads them. Leaving finished files out keeps those jobs out of its sight.
        """
        files = list(self.missing(afresh=afresh))
        if not files:
            # No job can be described for a file that also holds a part of an earlier config.
            known = {*self._settings, *self.methods}
            held = {file: _held(file) for file in self._assign(afresh).values()}
            files = [file for file, (a, _, b) in held.items() if known.issuperset(a + b)]
        return [f"{self.folder}/{file}" for file in files]

    def share(self, part: int, parts: int) -> list[str]:
        """The missing files of estimates in one of `parts` shares of the work.

        The shares are cut from the config alone, so they stay the same as files appear. The last
        takes whatever is still missing.
        """
        pieces = [
            (self._id(setting.content_key), span)
            for setting in self.experiment.settings
            for span in self._spans(setting)
        ]
        share = {piece: 1 + place * parts // len(pieces) for place, piece in enumerate(pieces)}
        return [
            f"{self.folder}/{file}"
            for file in self.missing()
            if part in (parts, min(share[cell[:2]] for cell in _cells(file)))
        ]

    def damaged(self) -> list[Path]:
        """This config's working files that are cut short or altered."""
        return [
            path
            for pattern in ("trees/*.npy", "arrays/*.npy", "estimates/*/*.npy")
            for path in (self.place / "work").glob(pattern)
            if self._settings.keys()
            & set(f"{path.parent.name}+{path.name.split('.')[0]}".split("+"))
            and not is_whole(path)
        ]

    def provenance(self) -> dict[str, Any]:
        """The resolved config, with digests of the code and of the files that the config names."""
        files = (file for s in self.experiment.settings for file in (s.demography, s.tree) if file)
        contents = {file.label: file.content for file in files}
        inputs = {label: digest(content) for label, content in contents.items()}
        if simulator := self.experiment.settings[0].simulator:
            inputs[simulator.name] = simulator.id
        inputs |= {m.name: m.id for m in self.experiment.methods if m.plugin or m.command}
        return {
            "source": self.experiment.source,
            "config": self.config.resolved(),
            "digests": {"code": digest(self.fingerprint), "inputs": dict(sorted(inputs.items()))},
            "reference": self.experiment.reference,
            "inputs": contents,
        }

    def _assign(self, afresh: bool) -> dict[_Cell, str]:
        """The file for each part of the results: the newest that holds it, or else a new one."""
        found: dict[_Cell, str] = {}
        existing = [] if afresh else (self.place / "work" / "estimates").glob("*/[0-9]*.*.npy")
        for path in sorted(existing, key=lambda path: path.stat().st_mtime_ns):
            file = path.relative_to(self.place).as_posix()
            found |= dict.fromkeys(_cells(file), file)

        where: dict[_Cell, str] = {}
        alike: dict[tuple[str, str, tuple[str, ...]], dict[str, Setting]] = defaultdict(dict)
        for setting in self.experiment.settings:
            own = self._id(setting.content_key)
            for span in self._spans(setting):
                cells = [(own, span, method) for method in self.methods]
                where |= {cell: found[cell] for cell in cells if cell in found}
                lacking = tuple(cell[2] for cell in cells if cell not in found)
                alike[setting.trees_key, span, lacking][own] = setting
        for (_, span, lacking), settings in alike.items():
            slow = any(self.methods[method].command for method in lacking)
            size = 1 if slow else self._settings_per_job(list(settings.values()))
            for some in _runs(list(settings), size):
                for methods in self._methods_by_job(lacking):
                    file = ESTIMATES.format(settings=some, span=span, methods=methods)
                    where |= dict.fromkeys(_cells(file), file)
        return where

    def _methods_by_job(self, methods: Sequence[str]) -> list[str]:
        """A command is slow enough to be worth a job of its own."""
        commands = [method for method in methods if self.methods[method].command]
        return [*commands, *_runs([m for m in methods if m not in commands], _MOST_IN_A_NAME)]

    def _settings_per_job(self, settings: list[Setting]) -> int:
        if self.config.batch_size:
            return 1
        replicates = min(self.config.replicates, self._starts(settings[0]).step)
        spacers = replicates * max(setting.spacers for setting in settings)
        return max(1, int(min(self._shared_job / spacers, _MOST_IN_A_NAME)))

    def _id(self, key: str) -> str:
        return digest(self.config.seed, self.fingerprint, key)[:14]

    def _starts(self, setting: Setting) -> range:
        chunk, wanted = setting.chunk_size, self.config.batch_size
        chunks = CHUNKS_PER_BATCH if wanted is None else max(1, wanted // chunk)
        return range(0, self.config.replicates, chunks * chunk)

    def _spans(self, setting: Setting) -> list[str]:
        starts = self._starts(setting)
        return [f"{start}-{min(start + starts.step, starts.stop)}" for start in starts]


def _runs(ids: Sequence[str], size: int) -> list[str]:
    return ["+".join(ids[start : start + size]) for start in range(0, len(ids), size)]


def _held(file: str) -> list[list[str]]:
    """The settings, the span and the methods in a file of estimates."""
    *_, settings, name = file.split("/")
    return [part.split("+") for part in (settings, *name.split(".")[:2])]


def _cells(file: str) -> list[_Cell]:
    """In the order of the file's records."""
    settings, (span, *_), methods = _held(file)
    return [(setting, span, method) for setting in settings for method in methods]
