"""Telling a live run from a killed one, which Snakemake's own locks cannot.

A run holds a lock on one file, and the system drops that lock when the run ends, however it ends.
But some file systems show a lock only on the node that took it. So the file also names that node.
"""

import fcntl
import os
import socket
from contextlib import suppress
from functools import cache
from pathlib import Path

from spacerloss.common.errors import InputError

OURS = Path(".snakemake", "spacerloss")


@cache  # it is held until this process ends
def _lock(name: str) -> tuple[int, bool]:
    """The open file, and whether this file system has locks."""
    OURS.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(OURS / f"{name}.lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(
            f"A run of {name!r} is still going in this folder. Wait for it, or stop it first."
        ) from None
    except OSError:
        return descriptor, False
    return descriptor, True


def hold(name: str) -> bool:
    """Take the experiment's lock, unless a live run has it."""
    try:
        _lock(name)
    except InputError:
        return False
    return True


def sign(name: str) -> None:
    """Show, until this process ends, that it runs the experiment."""
    descriptor, _ = _lock(name)
    os.ftruncate(descriptor, 0)
    os.pwrite(descriptor, socket.gethostname().encode(), 0)


def sign_off(name: str) -> None:
    with suppress(OSError):
        os.truncate(OURS / f"{name}.lock", 0)


def check_ended(name: str, *, resume: bool) -> None:
    """Raise unless the run that locked the experiment has ended, or `resume` vouches for that."""
    descriptor, has_locks = _lock(name)
    node = os.read(descriptor, 300).decode(errors="replace")
    os.close(descriptor)
    _lock.cache_clear()
    if not resume and not (has_locks and node == socket.gethostname()):
        raise InputError(
            f"results/{name} is locked by a run{f' on {node}' if node else ''}, and this node "
            "cannot tell if that run is alive. Once you are sure that it has stopped, repeat the "
            "command with --resume."
        )
