"""Telling a live run from a killed one, which Snakemake's own lock files cannot.

Every process that works on an experiment shares a lock on one file. The system drops that lock when
the process ends, however it ends.
"""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from spacerloss.errors import InputError

_SNAKEMAKE = Path(".snakemake")


def _open(name: str) -> int:
    (_SNAKEMAKE / "spacerloss").mkdir(parents=True, exist_ok=True)
    return os.open(_SNAKEMAKE / "spacerloss" / f"{name}.lock", os.O_RDWR | os.O_CREAT, 0o666)


def hold(name: str) -> None:
    """Show, until this process ends, that the experiment is being worked on."""
    with suppress(OSError):  # not every file system has locks
        fcntl.flock(_open(name), fcntl.LOCK_SH | fcntl.LOCK_NB)


def take_over(name: str, *, resume: bool) -> bool:
    """Clear what a killed run of this experiment left locked. Returns whether there was one."""
    descriptor, certain = _open(name), True
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"A run of {name!r} is still going in this folder. Wait for it, or stop it first."
        ) from None
    except OSError:
        certain = False
    # Snakemake's --unlock would also clear the locks of other experiments, which may be alive.
    stale = [path for path in (_SNAKEMAKE / "locks").glob("*.lock") if _lists(path, name)]
    if stale and not (certain or resume):
        raise InputError(
            f"results/{name} is locked, and this file system cannot tell if that run is alive. "
            "Once you are sure that it has stopped, repeat the command with --resume."
        )
    for path in stale:
        path.unlink(missing_ok=True)
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return bool(stale)


def _lists(lock: Path, name: str) -> bool:
    with suppress(FileNotFoundError):
        return f"\nresults/{name}/" in f"\n{lock.read_text(errors='replace')}"
    return False
