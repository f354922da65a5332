"""The code and libraries that a run's numbers come from. Every job checks that it has them."""

import re
import sys
from dataclasses import dataclass
from glob import glob
from hashlib import sha256
from pathlib import Path
from typing import Self

import spacerloss
from spacerloss.common.errors import InputError
from spacerloss.study import shipped
from spacerloss.study.config.digests import digest

LIBRARIES = ("numpy", "msprime")  # they draw the random numbers
# No estimate depends on these folders. Whatever lies anywhere else counts, so a move is safe.
PRESENTATION = ("observed", "cli", "study/figures", "study/launch", "study/results")


def code_digest(*, without: tuple[str, ...] = ()) -> str:
    package = Path(spacerloss.__file__).parent
    skipped = tuple(f"{folder}/" for folder in (*without, "_workflow"))
    names = sorted(glob("**/*.py", root_dir=package, recursive=True))  # noqa: PTH207
    sources = ((package / name).read_bytes() for name in names if not name.startswith(skipped))
    return digest(spacerloss.__version__, sha256(b"\0".join(sources)).hexdigest())


@dataclass(frozen=True)
class Fingerprint:
    code: str
    libraries: dict[str, str]

    @classmethod
    def planned(cls, *, conda: bool) -> Self:
        """Under conda, the jobs get the versions that its file pins, whatever is installed here."""
        from importlib.metadata import version  # here, since jobs do not need it

        text = (shipped.ROOT / "envs" / "environment.yaml").read_text(encoding="utf-8")
        pins = dict(re.findall(r"- (\w+) ==(\S+)", text))
        versions = {name: pins[name] if conda else version(name) for name in LIBRARIES}
        return cls(code_digest(without=PRESENTATION), versions)

    def check(self) -> None:
        """Call it once a job has imported all that it uses."""
        for name, planned in self.libraries.items():
            if name in sys.modules and (found := sys.modules[name].__version__) != planned:
                raise InputError(
                    f"This job has {name} {found}, but the run was planned with {planned}. Give "
                    "the jobs the same environment, and run again."
                )
        if code_digest(without=PRESENTATION) != self.code:
            raise InputError("spacerloss was changed while the run was going. Run again.")
