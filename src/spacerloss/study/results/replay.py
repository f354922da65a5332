"""The data sets of a study, simulated again from their seeds, and proven to be the same."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.common.files import whole_or_nothing
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats, Ints
from spacerloss.study.config.methods import Method, find_methods
from spacerloss.study.config.roles import ESTIMATOR, Role
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.code import LIBRARIES
from spacerloss.study.jobs.data import checksums, data_as_seen
from spacerloss.study.jobs.failures import LAST_RUN
from spacerloss.study.results.aggregate import replicate_keys
from spacerloss.study.results.last_run import RecordedRun
from spacerloss.study.results.opening import open_results
from spacerloss.study.results.rows import CHECKSUM
from spacerloss.study.results.stored_results import Results
from spacerloss.study.results.view import Where, values_of


@dataclass(frozen=True)
class Replayable:
    """A run whose data have checksums. One that has not finished has no `results`."""

    run: RecordedRun
    results: Results | None

    @classmethod
    def open(cls, path: Path) -> Self:
        """`path` is a folder of results, or the record of the last run in one."""
        if path.name == "provenance.json":
            path = path.parent
        elif not (path / "provenance.json").exists() and (path / LAST_RUN).exists():
            path = path / LAST_RUN
        if path.is_file():
            run, results = RecordedRun.read(path), None
        else:
            results = open_results(path)
            run = RecordedRun(path, results.record, results.config)
        if "data" not in run.record.get("digests", {}):
            raise InputError(
                f"{path} is from an earlier version of spacerloss, which drew other data from the "
                "same seed. Get them back with that version, or run the study again."
            )
        return cls(run, results)

    def method(self, name: str) -> Method:
        """The config's method of this name, with its code as it is now."""
        config = self.run.config
        named = {
            x: (role, own) for role in config.roles() for x, own in config.entries(role).items()
        }
        if name not in named:
            raise InputError(f"The run has no method {quoted(name)}.{choices(name, named)}")
        role, entry = named[name]
        return next(m for m in find_methods({role: [entry]}, self.run.folders) if m.name == name)

    def rows(self, place: int, role: Role) -> dict[str, int]:
        """Each method's row in the table of its role, for the setting in this place."""
        names = self.run.config.entries(role)
        return {name: place * len(names) + index for index, name in enumerate(names)}

    def checksums(self, place: int, setting: Setting) -> Ints:
        """Those of each replicate of the setting in this place, or -1 if the run stored none."""
        if self.results:
            role = self.run.config.roles()[0]
            row = min(self.rows(place, role).values())
            return self.results.read(row, [CHECKSUM], role).ravel().astype(int)
        pieces = self.run.pieces
        found = np.full(self.run.config.replicates, -1)
        for _, piece in pieces.store.pieces(pieces.task(setting), None):
            inside = piece.replicates < len(found)
            found[piece.replicates[inside]] = piece.checksums[inside]
        return found

    def proven(self, task: Task, stored: Ints) -> Batch:
        """The data of a task within one chunk, if their checksums are the `stored` ones."""
        wanted = stored[task.start : task.stop]
        if (wanted < 0).any():
            raise InputError(
                f"The run did not get as far as replicate {task.start + wanted.argmin()} of "
                f"{task.setting}. Finish it first."
            )
        batch = data_as_seen(task).batch
        if not np.array_equal(checksums(batch), wanted):
            raise InputError(
                f"The data come out otherwise than in that run. {self._likely_cause(task.setting)}"
            )
        return batch

    def _likely_cause(self, setting: Setting) -> str:
        record, simulator = self.run.record, setting.simulator
        if simulator and record["digests"]["inputs"][simulator.name] != simulator.id:
            return f"{simulator.name!r} has changed since. Bring it back, or run the study again."
        then = record["versions"]
        if others := [f"{name} {then[name]}" for name in LIBRARIES if then[name] != version(name)]:
            return f"It had {' and '.join(others)}. Install that, or run the study again."
        if simulator:
            return (
                f"{simulator.name!r} may draw from more than its `rng`, or read something that has "
                "changed. Mend that, and run the study again."
            )
        return "It had another spacerloss or kind of processor. Use that, or run the study again."


@dataclass(frozen=True)
class Replayed:
    task: Task  # of one replicate
    batch: Batch  # of one
    stored: dict[Role, dict[str, Floats]]  # each method's numbers, by its name
    failed: list[str]  # the commands that gave no answer


def replay(study: Replayable, where: Sequence[str], replicate: int) -> Replayed:
    config = study.run.config
    if replicate not in range(config.replicates):
        raise InputError(
            f"There is no replicate {replicate}. They count from 0 to {config.replicates - 1}."
        )
    settings = study.run.settings()
    place = _chosen(settings, where, list(config.sweep()))
    task = Task(settings[place], config.seed, replicate, replicate + 1)
    batch = study.proven(task, study.checksums(place, task.setting))
    stored, failed = {}, []
    if results := study.results:
        for role in (role for role in config.roles() if results.path(role.file).exists()):
            rows = study.rows(place, role).items()
            stored[role] = {name: results.read(row, (), role)[:, replicate] for name, row in rows}
        rows = study.rows(place, ESTIMATOR).items()
        failed = [name for name, row in rows if results.failed(row)[replicate]]
    return Replayed(task, batch, stored, failed)


def export(study: Replayable, where: Sequence[str], out: Path) -> int:
    """Write the data sets of the chosen settings to a Parquet file, and return their number.

    A chunk is held at a time, and is a row group of the file.
    """
    count = 0
    out.parent.mkdir(parents=True, exist_ok=True)
    with whole_or_nothing(out) as scratch, ExitStack() as stack:
        for table in _exported(study, where):
            if not count:
                writer = stack.enter_context(pq.ParquetWriter(scratch, table.schema))
            writer.write_table(table)
            count += len(table)
    return count


def _exported(study: Replayable, where: Sequence[str]) -> Iterator[Any]:
    settings = study.run.settings()
    wanted = Where.parse(where, [setting.columns() for setting in settings])
    has_loci = any(setting.locus_factor for setting in settings)
    for place, setting in enumerate(settings):
        if wanted.holds(setting.columns()):
            stored = study.checksums(place, setting)
            for task in study.run.pieces.task(setting).by_chunk():
                yield _table(task, study.proven(task, stored), has_loci)


def _table(task: Task, batch: Batch, has_loci: bool) -> Any:
    def lists(lengths: Any, items: Any) -> Any:
        return pa.ListArray.from_arrays(np.r_[0, np.cumsum(lengths)].astype(np.int32), items)

    keys = replicate_keys(task.setting, task.drawn())
    keys = {"tree_file" if key == "tree" else key: value for key, value in keys.items()}
    trees = [batch.trees.tree(replicate) for replicate in range(len(batch))]
    strains = [batch.trees.leaves] * len(batch)
    data: dict[str, Any] = {
        "replicate": np.arange(task.start, task.stop),
        "tree": [tree.newick() for tree in trees],
        "strains": lists(strains, pa.array(trees[0].names * len(batch))),
        "arrays": lists(strains, lists(batch.lengths, batch.spacers.astype(np.int32))),
    }
    if (second := batch.second_locus) is not None:
        data["second_locus"] = lists(
            strains, lists(second.lengths, second.spacers.astype(np.int32))
        )
    elif has_loci:
        data["second_locus"] = pa.nulls(len(batch), data["arrays"].type)
    columns = {key: np.broadcast_to(value, len(batch)).tolist() for key, value in keys.items()}
    return pa.table(columns | data)


def _chosen(settings: Sequence[Setting], where: Sequence[str], keys: Sequence[str]) -> int:
    columns = [setting.columns() for setting in settings]
    wanted = Where.parse(where, columns)
    places = [place for place, setting in enumerate(columns) if wanted.holds(setting)]
    left = [columns[place] for place in places]
    if open_keys := [key for key in keys if len({setting[key] for setting in left}) > 1]:
        hints = " and for ".join(f"{key} ({values_of(key, left)})" for key in open_keys)
        raise InputError(f"{len(places)} settings fit. Give one --where KEY=VALUE for {hints}.")
    return places[0]
