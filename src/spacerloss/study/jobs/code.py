"""The code and libraries that each step's numbers come from."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Self

import spacerloss
from spacerloss.common.errors import InputError
from spacerloss.study.config.digests import digest

LIBRARIES = ("numpy", "numba", "msprime")  # they draw the random numbers
# Files and folders of the package. A test holds these lists to what the steps import.
DATA = (
    *("model", "study/config/settings.py", "study/config/simulators.py"),
    "study/config/roles.py",
    *("study/jobs/data.py", "study/jobs/steps.py", "study/jobs/storage.py", "study/jobs/store.py"),
)
METHODS = (
    *("inference", "study/config/methods.py", "study/config/problems.py"),
    *("study/config/commands.py", "study/config/plugins.py", "study/config/returned.py"),
)
INTERFACE = (*METHODS, "api.py", "theory.py", "observed")  # what users' functions may call
RESULTS = ("common", "study/config", "study/figures", "study/results")
_SUFFIXES = (".py", ".npz", ".html", ".css", ".js")


def sources(parts: tuple[str, ...]) -> Iterator[Path]:
    for part in parts:
        path = Path(spacerloss.__file__).parent / part
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.suffix in _SUFFIXES and not file.name.startswith("."):
                yield file


def _digest(parts: tuple[str, ...]) -> str:
    text = b"\0".join(file.read_bytes() for file in sources(parts))
    return digest(spacerloss.__version__, sha256(text).hexdigest())


@dataclass(frozen=True)
class Code:
    """Parts of the package, and the libraries, as they were when the run was planned."""

    parts: tuple[str, ...]
    digest: str
    libraries: dict[str, str]

    @classmethod
    def of(cls, *parts: str) -> Self:
        from importlib.metadata import version  # here, since jobs do not need it

        return cls(parts, _digest(parts), {name: version(name) for name in LIBRARIES})

    def check(self) -> None:
        self.check_libraries()
        if _digest(self.parts) != self.digest:
            raise InputError("spacerloss was changed while the run was going. Run again.")

    def check_libraries(self) -> None:
        """Call it once a job has imported all that it uses."""
        for name, planned in self.libraries.items():
            if name in sys.modules and (found := sys.modules[name].__version__) != planned:
                raise InputError(
                    f"This job has {name} {found}, but the run was planned with {planned}. Give "
                    "the jobs the same environment, and run again."
                )
