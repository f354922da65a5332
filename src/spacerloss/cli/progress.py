"""A line on a terminal that says what long work is at."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_PATIENCE, _TICK = 1.0, 0.25  # seconds before the line shows, and between its updates


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function that names the current step. Into a file or a pipe, nothing is written."""
    done = threading.Event()
    with tqdm(
        bar_format="{desc} ({elapsed})",
        delay=_PATIENCE,
        disable=None,
        file=sys.stderr,
        leave=False,
        miniters=0,
    ) as line:

        def tick() -> None:
            while not done.wait(_TICK):
                line.update(0)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield lambda step: line.set_description_str(step, refresh=False)
        finally:
            done.set()
            clock.join()
