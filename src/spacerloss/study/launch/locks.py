"""Telling a live run from a killed one, which Snakemake's own lock files cannot.

Every process that works on an experiment shares a lock on one file. The system drops that lock when
the process ends, however it ends. But some file systems show a lock only on the node that took it,
so a run also signs with its node's name, and a free lock proves nothing about another node.
"""

import fcntl
import os
import socket
from contextlib import suppress
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.study.launch.internals import lock_files

_SNAKEMAKE = Path(".snakemake")


def _open(name: str) -> int:
    (_SNAKEMAKE / "spacerloss").mkdir(parents=True, exist_ok=True)
    return os.open(_SNAKEMAKE / "spacerloss" / f"{name}.lock", os.O_RDWR | os.O_CREAT, 0o666)


def _signature(name: str) -> Path:
    return _SNAKEMAKE / "spacerloss" / f"{name}.owner"


def hold(name: str, *, leading: bool) -> None:
    """Show, until this process ends, that the experiment is being worked on.

    `leading` says that this process is the run itself, and not one of its cluster jobs.
    """
    with suppress(OSError):  # not every file system has locks
        fcntl.flock(_open(name), fcntl.LOCK_SH | fcntl.LOCK_NB)
    if leading and not _snakemakes_locks(name):  # or else the experiment is another run's
        with suppress(OSError):
            _signature(name).write_text(f"{os.getpid()} {socket.gethostname()}")


def take_over(name: str, *, resume: bool) -> bool:
    """Clear what a killed run of this experiment left locked. Returns whether there was one."""
    descriptor, doubt = _open(name), ""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"A run of {name!r} is still going in this folder. Wait for it, or stop it first."
        ) from None
    except OSError:
        doubt = ", and this file system cannot tell if that run is alive"
    stale = _snakemakes_locks(name)
    if stale and not resume and (doubt := doubt or _doubt_about_owner(name)):
        raise InputError(
            f"results/{name} is locked{doubt}. Once you are sure that it has stopped, repeat the "
            "command with --resume."
        )
    for path in stale:
        path.unlink(missing_ok=True)
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return bool(stale)


def _doubt_about_owner(name: str) -> str:
    """Why the run that signed last may be alive. Empty if it was on this node and has ended."""
    try:
        process, node = _signature(name).read_text().split(maxsplit=1)
        if node != socket.gethostname():
            return f" by a run on {node}, and this node cannot tell if that run is alive"
        with suppress(PermissionError):  # it lives, but is another user's
            os.kill(int(process), 0)  # sends nothing, but fails if there is no such process
    except ProcessLookupError:
        return ""
    except (OSError, ValueError):
        return " by a run that did not say where it is"
    return f" by process {process}, which may still be that run"


def _snakemakes_locks(name: str) -> list[Path]:
    """Snakemake's --unlock would also clear the locks of other experiments, which may be alive."""
    return [path for path in lock_files() if _lists(path, name)]


def _lists(lock: Path, name: str) -> bool:
    with suppress(FileNotFoundError):
        return f"\nresults/{name}/" in f"\n{lock.read_text(errors='replace')}"
    return False
