"""From the stored pieces to a run's tables, holding two methods of one setting at a time."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.study.config.problems import Outcome, Problem, merged
from spacerloss.study.config.roles import ESTIMATOR, ROLES, STATISTIC, Role
from spacerloss.study.config.schema import Config, stored_config
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.failures import where
from spacerloss.study.jobs.store import Found, Slot, Store
from spacerloss.study.results.answer import Answer
from spacerloss.study.results.estimates_file import EstimatesWriter
from spacerloss.study.results.laws import expected
from spacerloss.study.results.measures import (
    all_measures,
    compare,
    quantile,
    ranked,
    summarise_comparison,
    summarise_statistic,
)
from spacerloss.study.results.needed import NEEDED, needed
from spacerloss.study.results.pooled import EFFECTS, pooled
from spacerloss.study.results.provenance import write_provenance
from spacerloss.study.results.rows import Row, read_rows, setting_keys, write_rows
from spacerloss.study.results.stored_results import Results
from spacerloss.study.results.view import select


@dataclass(frozen=True)
class Pieces:
    """The pieces of a run, found by its provenance. `swept` are the keys that vary."""

    place: Path
    record: Mapping[str, Any]
    swept: Sequence[str]

    @cached_property
    def config(self) -> Config:
        return stored_config(self.record["config"], self.place / "provenance.json")

    @cached_property
    def uses(self) -> dict[str, str]:
        """What each method is, by its name: one of ours, a user's function, or "" for a command."""
        entries = (self.config.entries(role) for role in self.config.roles())
        return {name: entry.get("use", "") for own in entries for name, entry in own.items()}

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
    reference, slots = pieces.record["reference"], pieces.slots
    roles = {name: ROLES[slot.role] for name, slot in slots.items()}
    tables: dict[str, list[Row]] = defaultdict(list)
    problems: list[Problem] = []
    with ExitStack() as stack:
        files = {
            role: stack.enter_context(EstimatesWriter(folder, role)) for role in {*roles.values()}
        }
        for setting in settings:
            keys, theirs = setting.columns(), pieces.read(setting, slots[reference])
            truth = pieces.task(setting).drawn()
            each = replicate_keys(setting, truth)
            for name, role in roles.items():
                found = theirs if name == reference else pieces.read(setting, slots[name])
                _check_same_data(setting, found, theirs)
                own = found.outcome
                files[role].write(each, name, own, found.checksums)
                measures = _measures(role, pieces.uses[name], setting, truth, own)
                tables[role.table].append(keys | {role.name: name} | measures)
                tables["timing.tsv"].append(keys | {"estimator": name, "seconds": _seconds(found)})
                problems += [
                    replace(one, method=one.method or name, where=where(setting, pieces.swept))
                    for one in merged(own.problems)
                    if name == reference or not one.method  # each has the simulator's too
                ]
                if role == ESTIMATOR and name != reference:
                    measures = compare(truth.model.rho, own.table, theirs.outcome.table)
                    names = {"estimator": name, "reference": reference}
                    tables["paired.tsv"].append(keys | names | measures)

    for name, rows in tables.items():
        write_rows(folder / name, rows)
        rows.clear()  # those of a large study take much memory
    told = [
        vars(one)
        for one in merged(problems)
        if one.kind != "unread" or _is_never_read(one, pieces, settings)
    ]
    answer = _write_pooled(folder, pieces)
    write_provenance(folder, {**pieces.record, "problems": told, "answer": vars(answer)})


def _measures(
    role: Role, use: str, setting: Setting, truth: Setting, own: Outcome
) -> dict[str, float]:
    """`truth` is the setting with each replicate's drawn values."""
    if role == ESTIMATOR:
        return all_measures(truth.model.rho, truth.gain_rate, own.table, int(own.failed.sum()))
    if role == STATISTIC:
        (values,) = own.table
        return summarise_statistic(values, expected(setting, len(values)).get(use, math.nan))
    return summarise_comparison(*own.table)


def _seconds(found: Found) -> float:
    """For a data set. The median passes over a call that had to load something."""
    return float(f"{quantile(ranked(found.seconds), 0.5):.3g}")


def _write_pooled(folder: Path, pieces: Pieces) -> Answer:
    """Write the tables that run across the settings, from those that stand in `folder`."""
    config = pieces.config
    tables = {role: read_rows(folder / role.table) for role in config.roles()}
    view = select([Results(folder, dict(pieces.record), config, tables)], [])
    if config.estimators:
        write_rows(folder / "overall.tsv", pooled(view).overall_table())
        write_rows(folder / "effects.tsv", pooled(view).effects_table(), EFFECTS)
    if config.asks_how_many():
        write_rows(folder / "needed.tsv", needed(view), [*setting_keys(view.summary), *NEEDED])
    return Answer.of(view)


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
