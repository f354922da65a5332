"""The jobs of an experiment and the files that they make.

A working file's name holds a digest of all that its numbers depend on, so a file that exists whole
is never stale. docs/architecture.md says why Snakemake's own rules for reruns cannot do this.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, Self

from spacerloss.common.errors import InputError
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs import sizes
from spacerloss.study.jobs.fingerprint import Fingerprint, code_digest
from spacerloss.study.jobs.steps import Job
from spacerloss.study.jobs.storage import Group, is_whole

_MOST_IN_A_NAME = 7  # settings or estimators in one job, so that their ids fit into a file name

# Patterns for Snakemake, below the experiment's folder. Several ids are joined by "+".
TREES = "work/trees/{trees}.{span}.npy"
ARRAYS = "work/arrays/{settings}.{span}.npy"
ESTIMATES = "work/estimates/{settings}/{span}.{methods}.npy"
LAST_RUN = "logs/last_run.json"  # the provenance of the last run, finished or not

_Cell = tuple[str, str, str]  # the ids of a setting, a span of replicates and a method


class _File(NamedTuple):
    """A file of estimates, by the wildcards in its name."""

    settings: str
    span: str
    methods: str

    @classmethod
    def at(cls, path: Path) -> Self:
        return cls(path.parent.name, *path.name.split(".")[:2])

    def __str__(self) -> str:
        return ESTIMATES.format(**self._asdict())

    def cells(self) -> list[_Cell]:
        """In the order of its records."""
        return list(product(self.settings.split("+"), [self.span], self.methods.split("+")))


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
        sizes.check_count(experiment)
        self._shared_seconds = sizes.shared_seconds(experiment)
        whole = (self.config.model_dump(), list(self._settings), list(self.methods))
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

    def job_for(self, wildcards: Mapping[str, str]) -> Job:
        """The same for any of the rules for trees, arrays and estimates."""
        ids = wildcards.get("settings") or wildcards["trees"]
        return self.job(ids, wildcards["span"], wildcards.get("methods", ""))

    def trees_file(self, settings: str, span: str) -> str:
        trees = self._id(self.job(settings, span).tasks[0].setting.trees_key)
        return f"{self.folder}/{TREES.format(trees=trees, span=span)}"

    def groups(self, *, afresh: bool = False) -> Iterator[Group]:
        """A group for each setting and method. `afresh` disregards the files that exist."""
        where = self._assign(afresh)
        for setting in self.experiment.settings:
            pieces = self._pieces(setting)
            for method in self.experiment.methods:
                cells = ((*piece, method.id) for piece in pieces)
                sources = [(str(self._path(where[c])), where[c].cells().index(c)) for c in cells]
                yield Group(setting, method.name, self.config.replicates, sources)

    def missing(self, *, afresh: bool = False) -> dict[str, Job]:
        """The files of estimates that are still to be made, below the experiment's folder."""
        return {str(file): self.job(*file) for file in self._missing(afresh)}

    def estimates_to_await(self, *, afresh: bool = False) -> list[str]:
        """The missing files of estimates, or all of them if none is missing.

        A new estimator needs the temporary arrays again, and Snakemake would then rerun every
        other job that reads them. Leaving finished files out keeps those jobs out of its sight.
        """
        # No job can be described for a file that also holds a part of an earlier config.
        files = self._missing(afresh) or [
            file
            for file in dict.fromkeys(self._assign(afresh).values())
            if all(own in self._settings and one in self.methods for own, _, one in file.cells())
        ]
        return [f"{self.folder}/{file}" for file in files]

    def share(self, part: int, parts: int) -> list[str]:
        """The missing files of estimates in one of `parts` shares of the work.

        The shares are cut from the config alone, so they stay the same as files appear. The last
        takes whatever is still missing.
        """
        pieces = [piece for setting in self.experiment.settings for piece in self._pieces(setting)]
        share = {piece: 1 + place * parts // len(pieces) for place, piece in enumerate(pieces)}
        return [
            f"{self.folder}/{file}"
            for file in self._missing(afresh=False)
            if part in (parts, min(share[cell[:2]] for cell in file.cells()))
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

    def _missing(self, afresh: bool) -> list[_File]:
        files = dict.fromkeys(self._assign(afresh).values())
        return [file for file in files if afresh or not self._path(file).exists()]

    def _assign(self, afresh: bool) -> dict[_Cell, _File]:
        """The file for each part of the results: the newest that holds it, or else a new one."""
        existing = [] if afresh else (self.place / "work" / "estimates").glob("*/[0-9]*.*.npy")
        by_age = map(_File.at, sorted(existing, key=lambda path: path.stat().st_mtime_ns))
        found = {cell: file for file in by_age for cell in file.cells()}

        where: dict[_Cell, _File] = {}
        # Settings can share a job if they have the same trees and lack the same estimates.
        alike: dict[tuple[str, str, tuple[str, ...]], dict[str, Setting]] = defaultdict(dict)
        for setting in self.experiment.settings:
            for own, span in self._pieces(setting):
                cells = [(own, span, method) for method in self.methods]
                where |= {cell: found[cell] for cell in cells if cell in found}
                lacking = tuple(cell[2] for cell in cells if cell not in found)
                alike[setting.trees_key, span, lacking][own] = setting
        for (_, span, lacking), settings in alike.items():
            # A command is slow enough to be worth a job of its own, for each setting.
            commands = [method for method in lacking if self.methods[method].command]
            others = _joined([method for method in lacking if method not in commands])
            start, stop = map(int, span.split("-"))
            each = (stop - start) * max(map(sizes.seconds, settings.values()))
            size = 1 if commands else int(self._shared_seconds / each)
            for some, methods in product(_joined(list(settings), size), commands + others):
                file = _File(some, span, methods)
                where |= dict.fromkeys(file.cells(), file)
        return where

    def _id(self, key: str) -> str:
        return digest(self.config.seed, self.fingerprint, key)[:14]

    def _pieces(self, setting: Setting) -> list[tuple[str, str]]:
        """The setting's id, with each of its spans."""
        own = self._id(setting.content_key)
        return [(own, f"{start}-{stop}") for start, stop in sizes.spans(setting, self.config)]

    def _path(self, file: _File) -> Path:
        return self.place / str(file)


def _joined(ids: Sequence[str], size: int = _MOST_IN_A_NAME) -> list[str]:
    size = min(max(size, 1), _MOST_IN_A_NAME)
    return ["+".join(ids[start : start + size]) for start in range(0, len(ids), size)]
