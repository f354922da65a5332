"""The data sets of a study, simulated again from their seeds, and checked to be the same."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from spacerloss.common.errors import InputError, choices, listing, quoted
from spacerloss.common.files import whole_or_nothing
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats
from spacerloss.study import shipped
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import find_settings
from spacerloss.study.config.methods import Method, find_estimators, variants
from spacerloss.study.config.schema import DEFAULT_ESTIMATORS, Config, stored_config
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.code import LIBRARIES
from spacerloss.study.jobs.data import data_as_seen, true_trees
from spacerloss.study.jobs.plan import LAST_RUN
from spacerloss.study.results.aggregate import replicate_keys
from spacerloss.study.results.measures import beside_setting
from spacerloss.study.results.view import Results, Where, check_format, open_results, values_of


@dataclass(frozen=True)
class Run:
    """A run as it was recorded. One that failed has no `results`."""

    record: dict[str, Any]
    config: Config
    folders: list[Path]  # where its modules and input files are looked for
    results: Results | None

    @classmethod
    def open(cls, path: Path) -> Self:
        """`path` is a folder of results, or the record of the last run in one."""
        if path.name == "provenance.json":
            path = path.parent
        elif not (path / "provenance.json").exists() and (path / LAST_RUN).exists():
            path = path / LAST_RUN
        if path.is_file():
            record = _read_record(path)
            config = stored_config(record["config"], path)
            return cls(record, config, _folders(record, path.resolve().parent.parent), None)
        results = open_results(path)
        return cls(results.record, results.config, _folders(results.record, path), results)

    @property
    def witnesses(self) -> dict[str, str]:
        """By their names, those of the first four estimators. Their numbers never change."""
        entries = (one for one in self.config.estimators if one.use in DEFAULT_ESTIMATORS)
        return {str(one.name or one.use): str(one.use) for one in entries}

    def estimator(self, name: str) -> Method:
        """The config's estimator of this name, with its code as it is now."""
        entries = [entry.given() for entry in self.config.estimators]
        named = {own: entry for entry in entries for own, _ in variants(entry)}
        if name not in named:
            raise InputError(f"The run has no estimator {quoted(name)}.{choices(name, named)}")
        return next(m for m in find_estimators([named[name]], self.folders) if m.name == name)


@dataclass(frozen=True)
class Replayed:
    task: Task  # of one replicate
    batch: Batch  # of one
    stored: dict[str, Floats]  # each estimator's column of `Estimates.table()`
    failed: list[str]  # the commands that gave no answer


def replay(run: Run, where: Sequence[str], replicate: int, warnings: list[str]) -> Replayed:
    if replicate not in range(run.config.replicates):
        raise InputError(
            f"There is no replicate {replicate}. They count from 0 to {run.config.replicates - 1}."
        )
    settings = find_settings(run.config, run.folders, [], run.record.get("inputs"))
    place = _chosen(settings, where, list(run.config.sweep()))
    setting = settings[place]

    chunk = replicate - replicate % setting.chunk_size
    stop = min(chunk + setting.chunk_size, run.config.replicates)
    task = Task(setting, run.config.seed, chunk, stop)
    rows, index = _rows(run.results, place, len(settings)), replicate - chunk
    stored, failed = {}, []
    if results := run.results:
        stored = {name: results.read(row)[:, chunk:stop].copy() for name, row in rows.items()}
        failed = [name for name, row in rows.items() if results.failed(row)[replicate]]
    batch = _checked(run, task, {name: table[0] for name, table in stored.items()}, warnings)
    columns = {name: table[:, index] for name, table in stored.items()}
    one = replace(task, start=replicate, stop=replicate + 1)
    return Replayed(one, batch.between(index, index + 1), columns, failed)


def export(run: Run, where: Sequence[str], out: Path, warnings: list[str]) -> int:
    """Write the data sets of the chosen settings to a Parquet file, and return their number.

    A chunk is held at a time, and is a row group of the file.
    """
    count = 0
    out.parent.mkdir(parents=True, exist_ok=True)
    with whole_or_nothing(out) as scratch, ExitStack() as stack:
        for table in _exported(run, where, warnings):
            if not count:
                writer = stack.enter_context(pq.ParquetWriter(scratch, table.schema))
            writer.write_table(table)
            count += len(table)
    return count


def _exported(run: Run, where: Sequence[str], warnings: list[str]) -> Iterator[Any]:
    settings = find_settings(run.config, run.folders, [], run.record.get("inputs"))
    wanted = Where.parse(where, [setting.columns() for setting in settings])
    for place, setting in enumerate(settings):
        if not wanted.holds(setting.columns()):
            continue
        rho_hats = {}
        if results := run.results:
            rows = _rows(results, place, len(settings)).items()
            rho_hats = {
                n: results.read(row, ["rho_hat"])[0] for n, row in rows if n in run.witnesses
            }
        whole = Task(setting, run.config.seed, 0, run.config.replicates)
        for start in whole.chunks:
            task = replace(whole, start=start, stop=min(start + setting.chunk_size, whole.stop))
            if start and not setting.simulator:  # our own code has passed on the first chunk
                batch, _ = data_as_seen(task, start, true_trees(task, start))
            else:
                stored = {name: own[start : task.stop] for name, own in rho_hats.items()}
                batch = _checked(run, task, stored, warnings)
            yield _table(task, batch)


def _table(task: Task, batch: Batch) -> Any:
    def lists(lengths: Any, items: Any) -> Any:
        return pa.ListArray.from_arrays(np.r_[0, np.cumsum(lengths)].astype(np.int32), items)

    keys = replicate_keys(task.setting, task.drawn())
    keys = {"tree_file" if key == "tree" else key: value for key, value in keys.items()}
    trees = [batch.trees.tree(replicate) for replicate in range(len(batch))]
    strains = [batch.trees.leaves] * len(batch)
    data = {
        "replicate": np.arange(task.start, task.stop),
        "tree": [tree.newick() for tree in trees],
        "strains": lists(strains, pa.array(trees[0].names * len(batch))),
        "arrays": lists(strains, lists(batch.lengths, batch.spacers.astype(np.int32))),
    }
    columns = {key: np.broadcast_to(value, len(batch)).tolist() for key, value in keys.items()}
    return pa.table(beside_setting(columns, data))


def _checked(run: Run, task: Task, rho_hats: dict[str, Floats], warnings: list[str]) -> Batch:
    """The data of a task of one chunk, unless they may differ from those that the run had."""
    batch = _simulated(task)
    if not _gives_stored_estimates(run, batch, rho_hats):
        _check_ingredients(run, task.setting, warnings)
    return batch


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = dict(json.loads(path.read_bytes()))
        record["config"]
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"{path} is no record of a run. Give its folder, results/<name>."
        ) from None
    check_format(record, path)
    return record


def _folders(record: dict[str, Any], results: Path) -> list[Path]:
    """The working directory, the one that the run had, and that of its config."""
    homes = [Path.cwd(), results.resolve().parent.parent]
    source = str(record.get("source", ""))
    if source.startswith("the shipped "):
        return [*homes, shipped.ROOT / "config"]
    beside = (Path(os.path.normpath(home / source)).parent for home in homes if source)
    return list(dict.fromkeys([*homes, *beside]))


def _chosen(settings: Sequence[Setting], where: Sequence[str], keys: Sequence[str]) -> int:
    columns = [setting.columns() for setting in settings]
    wanted = Where.parse(where, columns)
    places = [place for place, setting in enumerate(columns) if wanted.holds(setting)]
    left = [columns[place] for place in places]
    if open_keys := [key for key in keys if len({setting[key] for setting in left}) > 1]:
        hints = " and for ".join(f"{key} ({values_of(key, left)})" for key in open_keys)
        raise InputError(f"{len(places)} settings fit. Give one --where KEY=VALUE for {hints}.")
    return places[0]


def _simulated(task: Task) -> Batch:
    trees = true_trees(task, task.start)
    batch, _ = data_as_seen(task, task.start, trees)
    if simulator := task.setting.simulator:
        again, _ = data_as_seen(task, task.start, trees)
        if not all(
            map(np.array_equal, (batch.lengths, batch.spacers), (again.lengths, again.spacers))
        ):
            raise InputError(
                f"{simulator.name!r} gives other arrays each time, so its data cannot be made "
                "again. Let it draw from its `rng` alone, and run the experiment again."
            )
    return batch


def _rows(results: Results | None, place: int, settings: int) -> dict[str, int]:
    """Each estimator's row in the summary, for the setting in this place."""
    if results is None:
        return {}
    each = len(results.summary) // settings
    return {
        results.summary[row]["estimator"]: row for row in range(place * each, (place + 1) * each)
    }


def _gives_stored_estimates(run: Run, batch: Batch, stored: dict[str, Floats]) -> bool:
    """Whether the estimates prove that the data are the same. It is fatal if they disprove it."""
    for name, use in run.witnesses.items():
        if name in stored:
            now = np.concatenate([ESTIMATORS[use](part).table()[0] for part in batch.parts()])
            if not np.allclose(now, stored[name], rtol=1e-4, atol=0, equal_nan=True):
                changes = [*_changed_libraries(run), "its simulator and input files"]
                raise InputError(
                    f"The data come out otherwise than in that run: {name} does not give its "
                    f"stored estimates. Bring back {', and '.join(changes)}, or run it again."
                )
            if (np.isfinite(now) & (now > 0)).any():
                return True
    return False


def _check_ingredients(run: Run, setting: Setting, warnings: list[str]) -> None:
    now = {file.label: digest(file.content) for file in setting.files}
    if setting.simulator:
        now[setting.simulator.name] = setting.simulator.id
    then = run.record.get("digests", {}).get("inputs", {})
    if changed := [label for label in now if now[label] != then.get(label)]:
        raise InputError(
            f"{listing(changed)} has changed since that run, so the data may not be the same. "
            "Bring back what the run had, or run it again."
        )
    if libraries := _changed_libraries(run):
        warnings.append(
            f"The run had {' and '.join(libraries)}. Other versions may give other data, and it "
            "has no estimates to check that by."
        )


def _changed_libraries(run: Run) -> list[str]:
    """Those that draw the random numbers, at the versions that the run had."""
    then = run.record.get("versions", {})
    return [f"{n} {then[n]}" for n in LIBRARIES if then.get(n, version(n)) != version(n)]
