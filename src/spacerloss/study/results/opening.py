"""Stored results of any format, opened as today's."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from spacerloss.common.errors import InputError, listing
from spacerloss.study.config.roles import ROLES
from spacerloss.study.config.schema import RENAMED, is_taken, stored_config
from spacerloss.study.config.settings import DEFAULTS, FILE_KEYS, MODEL_KEYS
from spacerloss.study.jobs.failures import LAST_RUN
from spacerloss.study.results.provenance import check_format, damaged_tables
from spacerloss.study.results.publish import settle, stored
from spacerloss.study.results.rows import Row, read_rows, setting_keys
from spacerloss.study.results.stored_results import Results

_NEEDED = ("provenance.json", *(x for role in ROLES.values() for x in (role.file, role.table)))


def open_results(folder: Path, *, partial: bool = False) -> Results:
    """Open the results in `folder`. Those of an earlier format get the later keys and measures.

    With `partial`, they are the finished settings of the last run, if that run has not ended.
    """
    settle(folder)
    record, last = stored(folder), stored(folder, LAST_RUN).get("digests", {})
    is_unfinished = "data" in last and last["results"] != record.get("digests", {}).get("results")
    if partial and is_unfinished:
        return _finished_so_far(folder)
    if not (folder / "provenance.json").exists():
        mend = "Give the folder that a run wrote, results/<name>."
        if is_unfinished:
            mend = "Its run has not ended. For the finished settings, add --partial (partial=True)."
        raise InputError(f"{folder} holds no results. {mend}")
    check_format(record, folder)
    if damaged := [path.name for path in damaged_tables(folder) if path.name in _NEEDED]:
        raise InputError(
            f"{folder} is damaged: {listing(damaged)} {'are' if len(damaged) > 1 else 'is'} "
            "missing, cut short or altered. Run the experiment again, or copy the folder anew."
        )
    config = stored_config(record["config"], folder / "provenance.json")
    earlier = record.get("format_version", 1) < 4

    def renamed(header: list[str]) -> list[str]:
        return _todays_header(header, record["config"].get("parameters", {}))

    def rows(name: str) -> list[Row]:
        return _with_all_keys(read_rows(folder / name, apostrophes=not earlier, renamed=renamed))

    results = Results(folder, record, config, {role: rows(role.table) for role in config.roles()})
    if earlier:
        for place, row in enumerate(results.summary):
            row |= {key: value for key, value in results.measures(place).items() if key not in row}
    return results


def _finished_so_far(folder: Path) -> Results:
    from spacerloss.study.results.last_run import RecordedRun  # here, as a job needs none of it

    scratch = TemporaryDirectory(prefix="spacerloss")
    finished, every = RecordedRun.read(folder / LAST_RUN).write_finished(Path(scratch.name))
    partial = (finished, every) if finished < every else None
    return replace(
        open_results(Path(scratch.name)), folder=folder, partial=partial, scratch=scratch
    )


def _todays_header(names: list[str], parameters: Collection[str]) -> list[str]:
    """Up to format 4, a parameter could have a column's name. Ours was then `status.failed`."""
    own = [RENAMED + name if name in parameters and is_taken(name) else name for name in names]
    return [name.rpartition(".")[2] for name in own]


def _with_all_keys(rows: list[Row]) -> list[Row]:
    """A model key that came later was at its default."""
    lacking = [key for key in (*MODEL_KEYS, "scenario") if key not in rows[0]]
    defaults = {k: "" if k in (*FILE_KEYS, "scenario") else DEFAULTS.get(k, 0.0) for k in lacking}
    keys = setting_keys(rows)
    return [{key: row[key] for key in keys} | defaults | row for row in rows] if lacking else rows
