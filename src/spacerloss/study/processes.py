"""Child processes that cannot outlive their parent."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

# Its input ends when this process does, even by a signal that cannot be caught.
_GUARD = ("/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"')


@contextmanager
def tied(arguments: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """Start a program. It ends with the block or with this process, and so does all it started."""
    with subprocess.Popen(arguments, start_new_session=True, **options) as process:
        guard = None
        try:
            guard = subprocess.Popen(
                [*_GUARD, str(process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            yield process
        finally:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            if guard:
                guard.kill()
                guard.communicate()
