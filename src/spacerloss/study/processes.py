"""Child processes that cannot outlive their parent."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

# Its input ends when this process closes it or ends, even by a signal that cannot be caught.
_GUARD = ("/bin/sh", "-c", 'read group && { read _; kill -s KILL -- "-$group"; } 2>/dev/null')


@contextmanager
def tied(arguments: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """Start a program. It ends with the block or with this process, and so does all it started."""
    with subprocess.Popen(_GUARD, stdin=subprocess.PIPE, start_new_session=True) as guard:
        assert guard.stdin
        pipe = guard.stdin.fileno()

        def report() -> None:  # the child does it, so that it is never alive and unguarded
            os.write(pipe, b"%d\n" % os.getpid())

        with subprocess.Popen(
            arguments, start_new_session=True, preexec_fn=report, **options
        ) as process:
            try:
                yield process
            finally:
                guard.stdin.close()
