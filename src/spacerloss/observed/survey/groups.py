"""Analysing each group of a survey on all cores, and keeping what is done for the next run."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from pydantic import ConfigDict, TypeAdapter, ValidationError

from spacerloss.common.errors import InputError
from spacerloss.common.files import whole_or_nothing
from spacerloss.common.notices import Notice
from spacerloss.inference.estimates import Estimates
from spacerloss.inference.pooling.counts import Counts, count
from spacerloss.observed.analysis.analyse import Questions, analyse
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.analysis.sample import SampleOptions, completed, read_rooted, read_sample
from spacerloss.observed.formats.folders import files_of
from spacerloss.observed.formats.records import silent
from spacerloss.observed.report.methods import caution, left_out
from spacerloss.observed.report.rows import LocusRow, locus_rows
from spacerloss.observed.report.summary import is_in_doubt, much_set_aside

_PACKAGE = Path(__file__).parents[2]
IN_DOUBT = "the data show a grave fault"
NO_TRIALS = "the strains are too distant, or too alike, to time any loss"


@dataclass(frozen=True)
class Task:
    """What `estimate` would be given."""

    arrays: Path
    tree: Path | None
    options: SampleOptions
    rooting: Mapping[str, Any]  # the options of `read_rooted`


@dataclass(frozen=True)
class Surveyed:
    """One locus."""

    row: LocusRow
    counts: Counts | None
    why_not_pooled: str
    caution: str  # as the methods word it, like the next
    set_aside: str


@dataclass(frozen=True)
class Outcome:
    """That of a group."""

    loci: list[Surveyed] = field(default_factory=list)
    left_out: str = ""  # as the methods word it
    clock: float | None = None
    problem: str = ""  # why it could not be read


_STORED = TypeAdapter(list[Outcome], config=ConfigDict(ser_json_inf_nan="constants"))


def outcomes(tasks: Sequence[Task], store: Path, cores: int) -> Iterator[tuple[int, Outcome]]:
    """Each task's place with its outcome, as it is done. A problem is not kept for the next run."""
    code = _stamps(sorted(file for end in ("py", "npz") for file in _PACKAGE.rglob(f"*.{end}")))
    files = [store / f"{_digest(task, code)}.json" for task in tasks]
    store.mkdir(parents=True, exist_ok=True)
    todo = []
    for place, file in enumerate(files):
        try:
            yield place, _STORED.validate_json(file.read_bytes())[0]
        except (FileNotFoundError, ValidationError):
            todo.append(place)
    work = Parallel(max(min(cores, len(todo)), 1), return_as="generator_unordered")
    yield from work(delayed(_work)(place, tasks[place], files[place]) for place in todo)


def _digest(task: Task, code: str) -> str:
    """It changes with the options, and with the size or the time of any file that is read."""
    files = [file for file in (task.tree, task.options.rename) if file]
    stamps = ""
    with suppress(OSError):  # reading will name the cause
        stamps = _stamps([*files, *files_of(task.arrays, task.options.format)])
    return hashlib.sha256(ascii((task, stamps, code)).encode()).hexdigest()[:32]


def _stamps(files: Iterable[Path]) -> str:
    stats = ((str(file), file.stat()) for file in files)
    stamps = [(name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in stats]
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()


def _work(place: int, task: Task, file: Path) -> tuple[int, Outcome]:
    try:
        outcome = _outcome(task)
    except InputError as error:
        return place, Outcome(problem=str(error))
    except OSError as error:
        return place, Outcome(problem=f"{error.filename or task.arrays}: {error.strerror}.")
    except Exception as error:  # a fault of ours, or too little memory, must stop no other group
        return place, Outcome(problem=f"spacerloss failed on this group with {error!r}.")
    with whole_or_nothing(file) as scratch:
        scratch.write_bytes(_STORED.dump_json([outcome]))
    return place, outcome


def _outcome(task: Task) -> Outcome:
    notices: list[Notice] = []
    trees = read_rooted(task.tree, notices, **task.rooting) if task.tree else []
    tree = trees[0] if trees else None
    sample = read_sample(task.arrays, tree, task.options, notices)
    analysis = analyse(sample.loci, tree, Questions(trees=trees), notices, silent)
    pairs = zip(locus_rows(analysis), analysis.loci, strict=True)
    loci = [_surveyed(row, found, analysis) for row, found in pairs]
    return Outcome(loci, left_out(analysis), task.rooting.get("clock") if tree else None)


def _surveyed(row: LocusRow, found: Findings, analysis: Analysis) -> Surveyed:
    assert found.data
    remarks = caution(found, analysis), much_set_aside(found)
    if is_in_doubt(found, analysis):
        return Surveyed(row, None, IN_DOUBT, *remarks)
    if found.rests_on_robust_loss:
        quote = Estimates(rho=[row.rho], rho_low=row.rho_low, rho_high=row.rho_high)
        whole = replace(found.data, whole=completed(found.locus).whole).batch
        (counts,) = count(found.data.batch, whole, quote, inferred=analysis.tree is None)
        if counts.as_read.time:
            return Surveyed(row, counts, "", *remarks)
    return Surveyed(row, None, NO_TRIALS, *remarks)
