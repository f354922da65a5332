"""Loops that Numba compiles, and where their machine code is kept.

Such loops stand in the files called `*kernels.py`. Those import no number and no loop from our
other files, since Numba would freeze it and never notice an edit.
"""

import os
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling spacerloss's loops"
_PACKAGE = Path(__file__).parents[1]
_loading = threading.RLock()
_helpers: dict[str, list[Callable[..., Any]]] = defaultdict(list)  # that Numba has yet to hear of


@cache
def cache_folder() -> Path | None:
    """The first place that can be written to. Its name changes with every edit to a kernel."""
    sources = [Path(__file__), *sorted(_PACKAGE.rglob("*kernels.py"))]
    # Numba's own cache would not notice that bounds are now checked.
    bounds = os.environ.get("NUMBA_BOUNDSCHECK", "").encode()
    name = sha256(b"\0".join([bounds, *(file.read_bytes() for file in sources)])).hexdigest()[:16]
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    homes = (os.environ.get("NUMBA_CACHE_DIR"), str(_PACKAGE / "__pycache__"), users)
    for home in filter(None, homes):
        with suppress(OSError):
            (folder := Path(home, "spacerloss", name)).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def helper(function: Function) -> Function:
    """A loop that only the kernels in its file call."""
    _helpers[function.__module__].append(function)
    return function


def kernel(function: Function) -> Function:
    """A loop that Python calls. Numba is loaded at the first call, and compiles it if it must.

    As in NumPy, division by zero gives infinity, and other threads go on meanwhile.
    """

    @cache
    def compiled() -> Any:
        import numba
        from numba.extending import register_jitable

        _explain_the_wait()
        while _helpers[function.__module__]:
            register_jitable(error_model="numpy")(_helpers[function.__module__].pop())
        folder, users_choice = cache_folder(), numba.config.CACHE_DIR
        # Nodes of a cluster that compile at once must not take each other's machine code.
        numba.config.CACHE_DIR = str(folder / _processor()) if folder else ""
        try:
            return numba.njit(error_model="numpy", nogil=True, cache=bool(folder))(function)
        finally:
            numba.config.CACHE_DIR = users_choice

    @wraps(function)
    def call(*arguments: Any) -> Any:
        with _loading:
            loop = compiled()
        return loop(*arguments)

    return cast(Function, call)


@cache
def _processor() -> str:
    from llvmlite import binding

    features = binding.get_host_cpu_features().flatten()
    return f"{binding.get_host_cpu_name()}-{sha256(features.encode()).hexdigest()[:8]}"


@cache
def _explain_the_wait() -> None:
    from numba.core import event

    class Explainer(event.Listener):  # type: ignore[misc]
        def on_start(self, compiling: Any) -> None:
            if compiling.data["dispatcher"].py_func.__module__.startswith("spacerloss."):
                _say_compiling()

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", Explainer())


@cache
def _say_compiling() -> None:
    when = "Later runs skip this" if cache_folder() else "Set NUMBA_CACHE_DIR to keep the result"
    print(f"{COMPILING}, which takes up to a minute. {when}.", file=sys.stderr)
