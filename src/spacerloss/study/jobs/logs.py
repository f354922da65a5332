"""A job's log, whose end tells a person why the job failed."""

import gc
import re
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from spacerloss.common.errors import FULL_DISK, InputError, is_full_disk

_WORKING, _FAILED = "Working on ", "This job failed:"


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's output, and its error if it fails, to its log."""
    start = time.perf_counter()
    prepare_process()
    try:
        with (
            Path(path).open("w", encoding="utf-8", buffering=1) as log,
            redirect_stdout(log),
            redirect_stderr(log),
        ):
            try:
                yield
            except Exception as error:
                _log_failure(error)
                sys.exit(1)
            gc.freeze()  # or the collector would search all that the job has loaded, at exit
            print(f"Finished in {time.perf_counter() - start:.2f} s{_peak_memory()}")
    except OSError as error:  # the log itself cannot be written
        sys.exit(FULL_DISK if is_full_disk(error) else str(error))


def _log_failure(error: Exception) -> None:
    cause = str(error)
    if is_full_disk(error):
        cause = FULL_DISK
    elif not isinstance(error, InputError):
        traceback.print_exc()
        cause = f"{type(error).__name__}: {error}"
    elif error.__cause__:  # an error in a user's code
        traceback.print_exception(error.__cause__)
    print(f"\n{_FAILED}\n{cause}")


def prepare_process() -> None:
    """For a process that does one job and ends."""
    gc.freeze()  # the collector need not search the imported modules
    gc.set_threshold(100_000)  # nor, again and again, those that the job imports
    # glibc hands each large table back to the system, and fetching it again is up to a quarter of
    # a job's time. Once it has seen a table freed, it keeps those up to that size.
    bytes(30_000_000)


def _peak_memory() -> str:
    """Where Linux tells it. `getrusage` would give Snakemake's peak, which a job inherits."""
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return f", with at most {int(peak[1]) / 1e3:.0f} MB"
    return ""


def working_on(task: object) -> None:
    """The last such line of a log says where its job failed, or was killed."""
    print(f"{_WORKING}{task}")


def read_failure(path: str) -> tuple[str, list[str]]:
    """What a job was working on, as " on …", and the cause. Either is empty if it is not told."""
    try:
        text = Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return "", []
    where = "".join(f" on {task}" for task in re.findall(f"{_WORKING}(.*)", text)[-1:])
    return where, text.partition(f"\n{_FAILED}\n")[2].splitlines()
