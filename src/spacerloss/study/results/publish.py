"""Putting finished results in the place of the earlier ones, so that a kill loses neither.

The new files are first gathered in one folder. Renaming that folder decides the matter: before it
the old results stand untouched, and after it whoever opens them finishes the move.
"""

import json
import os
import shutil
import signal
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

EARLIER = "earlier"  # the folder for tables that a run could not make again
STAGED, _INCOMING = "work/staged", "work/incoming"
_OUTDATED = "outdated.json"  # the old files that no new one replaces
TABLES = (
    "estimates.parquet",
    "summary.tsv",
    "summary.html",
    "paired.tsv",
    "comparisons.tsv",
    "overall.tsv",
    "effects.tsv",
    "comparisons.parquet",
    "statistics.tsv",
    "statistics.parquet",
    "needed.tsv",
    "timing.tsv",
)


def stored(folder: Path, name: str = "provenance.json") -> dict[str, Any]:
    """The provenance of the results in `folder`, in any format so far; empty if there are none."""
    try:
        return dict(json.loads((folder / name).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


@dataclass(frozen=True, repr=False)
class ForCaption:
    """Snakemake's report prints a job's params as markup, so this one shows none of its text."""

    config: Any


def publish(folder: Path, outdated: Sequence[str]) -> None:
    """Publish the staged results, and remove these files of the earlier ones."""
    staged = folder / STAGED
    new = stored(staged)
    if taken_over(folder, new) or is_of_another_release(stored(folder), new):
        _keep_earlier(folder)
    (staged / _OUTDATED).write_text(json.dumps(list(outdated)))
    signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM, signal.SIGHUP))
    staged.rename(folder / _INCOMING)
    settle(folder)


def settle(folder: Path) -> None:
    """Finish a move that has begun. Two processes may do so at once."""
    incoming = folder / _INCOMING
    with suppress(FileNotFoundError):
        outdated = json.loads((incoming / _OUTDATED).read_bytes())
        files = [path for path in incoming.rglob("*.*") if path.name != _OUTDATED]
        moves = [(path, folder / path.relative_to(incoming)) for path in files]
        (folder / "figures").mkdir(exist_ok=True)
        for source, target in moves:
            with suppress(FileNotFoundError):
                source.replace(target)
        for name in outdated:
            (folder / name).unlink(missing_ok=True)
    shutil.rmtree(incoming, ignore_errors=True)


def taken_over(folder: Path, record: Mapping[str, Any]) -> str | None:
    """The other config file whose results stand in `folder`, if there is one."""
    earlier = stored(folder)
    if not earlier or earlier.get("source") == record["source"]:
        return None
    # Format 1 does not name its file, and lacks the keys and default estimators that came later.
    config = earlier.get("config", {})
    same = (record["config"].get(key) == config[key] for key in config.keys() - {"estimators"})
    if "source" not in earlier and all(same):
        return None
    return None if config == record["config"] else str(earlier.get("source", "another config"))


def is_of_another_release(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether other code of ours, or other libraries, gave other numbers."""
    if not old or old.get("digests", {}).get("code") == new["digests"]["code"]:
        return False
    then, tables = old.get("checksums", {}), ("summary.tsv", "statistics.tsv", "comparisons.tsv")
    return any(then.get(name) != new["checksums"].get(name) for name in tables)


def _keep_earlier(folder: Path) -> None:
    """They replace any that were kept before."""
    scratch = folder / f".{EARLIER}"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    for table in filter(Path.exists, (folder / name for name in (*TABLES, "provenance.json"))):
        try:
            os.link(table, scratch / table.name)
        except OSError:  # not every file system has hard links
            shutil.copy2(table, scratch)
    shutil.rmtree(folder / EARLIER, ignore_errors=True)
    scratch.rename(folder / EARLIER)
