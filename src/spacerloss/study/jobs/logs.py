"""A job's log, whose end tells a person why the job failed."""

import ctypes
import gc
import re
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from spacerloss.common.errors import InputError

_FAILED = "This job failed"
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # as in malloc.h


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's output, and its error if it fails, to its log."""
    start = time.perf_counter()
    tune_memory()
    with Path(path).open("w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        try:
            yield
        except Exception as error:
            cause = str(error)
            if not isinstance(error, InputError):
                traceback.print_exc()
                cause = f"{type(error).__name__}: {error}"
            elif error.__cause__:  # an error in a user's code
                traceback.print_exception(error.__cause__)
            where = "".join(f" on {note}" for note in getattr(error, "__notes__", [])[-1:])
            print(f"\n{_FAILED}{where}:\n{cause}")
            sys.exit(1)
        print(f"Finished in {time.perf_counter() - start:.2f} s{_peak_memory()}")


def tune_memory() -> None:
    """For a process that does one job and ends."""
    gc.freeze()  # the collector need not search the imported modules, now or at exit
    # By default glibc hands each large NumPy table back to the system, and fetching it again is
    # up to a quarter of a job's time. Other C libraries are left as they are.
    with suppress(AttributeError, OSError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**30)


def _peak_memory() -> str:
    """Where Linux tells it. `getrusage` would give Snakemake's peak, which a job inherits."""
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return f", with at most {int(peak[1]) / 1e3:.0f} MB"
    return ""


@contextmanager
def working_on(what: object) -> Iterator[None]:
    """Name the setting in the log of a job that fails here."""
    try:
        yield
    except Exception as error:
        error.add_note(str(what))
        raise


def read_failure(path: str) -> tuple[str, list[str]]:
    """What a job was working on, as " on …", and the cause. Both are empty if it left no word."""
    try:
        text = Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return "", []
    _, found, rest = text.rpartition(f"\n{_FAILED}")
    where, *cause = rest.splitlines() if found else [""]
    return where.removesuffix(":"), cause
