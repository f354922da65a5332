"""From the stored pieces to a run's tables, holding two methods of one setting at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.study.config.problems import Problem, merged
from spacerloss.study.config.schema import stored_config
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.failures import where
from spacerloss.study.jobs.store import Found, Slot, Store
from spacerloss.study.results.answer import Answer
from spacerloss.study.results.estimates_file import EstimatesWriter
from spacerloss.study.results.measures import (
    all_measures,
    compare,
    summarise_comparison,
)
from spacerloss.study.results.pooled import EFFECTS, Pooled
from spacerloss.study.results.provenance import write_provenance
from spacerloss.study.results.rows import rows_if_any, write_rows
from spacerloss.study.results.stored_results import Results
from spacerloss.study.results.view import select


@dataclass(frozen=True)
class Pieces:
    """The pieces of a run, found by its provenance. `swept` are the keys that vary."""

    place: Path
    record: Mapping[str, Any]
    swept: Sequence[str]

    @property
    def store(self) -> Store:
        replicates, stamp = self.record["config"]["replicates"], self.record["digests"]["data"]
        return Store(self.place, replicates, "", stamp)

    @property
    def slots(self) -> dict[str, Slot]:
        return {name: Slot(**own) for name, own in self.record["digests"]["methods"].items()}

    def task(self, setting: Setting) -> Task:
        config = self.record["config"]
        return Task(setting, config["seed"], 0, config["replicates"])

    def has_finished(self, setting: Setting) -> bool:
        each = (self.store.find(self.task(setting), [slot]) for slot in self.slots.values())
        return all(found.present.all() for (found,) in each)

    def read(self, setting: Setting, slot: Slot) -> Found:
        (found,) = self.store.find(self.task(setting), [slot])
        if not found.present.all():
            raise InputError(
                f"A working file of the setting {setting} was damaged or deleted. The next run "
                "makes it again."
            )
        return found


def aggregate(pieces: Pieces, settings: Sequence[Setting], folder: Path) -> None:
    """Write the tables of these settings into `folder`."""
    config, reference, slots = pieces.record["config"], pieces.record["reference"], pieces.slots
    summary, paired, compared, problems = [], [], [], list[Problem]()
    with EstimatesWriter(folder / "estimates.parquet") as estimates:
        for setting in settings:
            keys, theirs = setting.columns(), pieces.read(setting, slots[reference])
            truth = pieces.task(setting).drawn()
            rho, theta, each = truth.model.rho, truth.gain_rate, replicate_keys(setting, truth)
            for name, slot in slots.items():
                found = theirs if name == reference else pieces.read(setting, slot)
                _check_same_data(setting, found, theirs)
                own = found.outcome
                if name in config["comparisons"]:
                    p_values = own.table[0]
                    compared.append(keys | {"comparison": name} | summarise_comparison(p_values))
                    continue
                estimates.write(each, name, own, found.checksums)
                measures = all_measures(rho, theta, own.table, int(own.failed.sum()))
                summary.append(keys | {"estimator": name} | measures)
                problems += [
                    replace(one, method=one.method or name, where=where(setting, pieces.swept))
                    for one in merged(own.problems)
                    if name == reference or not one.method  # each has the simulator's too
                ]
                if name != reference:
                    measures = compare(rho, own.table, theirs.outcome.table)
                    names = {"estimator": name, "reference": reference}
                    paired.append(keys | names | measures)

    for table, rows in (("summary", summary), ("paired", paired), ("comparisons", compared)):
        if rows:
            write_rows(folder / f"{table}.tsv", rows)
            rows.clear()  # those of a large study take much memory
    told = [
        vars(one)
        for one in merged(problems)
        if one.kind != "unread" or _is_never_read(one, pieces, settings)
    ]
    answer = _write_pooled(folder, dict(pieces.record))
    write_provenance(folder, {**pieces.record, "problems": told, "answer": vars(answer)})


def _write_pooled(folder: Path, record: dict[str, Any]) -> Answer:
    """Write the tables that run across the settings, from those that stand in `folder`."""
    summary, compared = (rows_if_any(folder / f"{name}.tsv") for name in ("summary", "comparisons"))
    config = stored_config(record["config"], folder / "provenance.json")
    pooled = Pooled.of(select([Results(folder, record, config, summary, compared)], []))
    write_rows(folder / "overall.tsv", pooled.overall_table())
    write_rows(folder / "effects.tsv", pooled.effects_table(), EFFECTS)
    return Answer.of(pooled)


def _check_same_data(setting: Setting, one: Found, other: Found) -> None:
    if not np.array_equal(one.checksums, other.checksums):
        raise InputError(
            f"The methods saw different data in the setting {setting}, so they cannot be compared. "
            "The simulator is not repeatable, or its jobs ran on unlike processors. Run again with "
            "--forceall."
        )


def _is_never_read(problem: Problem, pieces: Pieces, settings: Sequence[Setting]) -> bool:
    """Whether the simulator passed over a key in every chunk, although the config varies it."""
    config, key = pieces.record["config"], problem.place
    named = {*config, *config["parameters"]}.union(*config["scenarios"].values())
    drawn = any(key in dict(setting.priors) for setting in settings)
    varied = key in named and len({setting.columns()[key] for setting in settings}) > 1
    chunks = (chunk for setting in settings for chunk in pieces.task(setting).by_chunk())
    return (drawn or varied) and problem.count == sum(1 for _ in chunks)


def replicate_keys(setting: Setting, drawn: Setting) -> dict[str, Any]:
    """The setting's columns in a table of replicates, where a drawn key has an array of values."""
    priors = "; ".join(f"{key} ~ {prior}" for key, prior in setting.priors)
    return drawn.columns() | {"priors": priors}
