"""Which experiment to run: config files, and the KEY=VALUE entries over them."""

import base64
import json
from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path
from typing import Self

from spacerloss.study import shipped
from spacerloss.study.config.experiment import Experiment, layered, load_experiment
from spacerloss.study.config.fields import parse_value

_KEY = "spacerloss_request"


@dataclass(frozen=True)
class RunRequest:
    files: tuple[str, ...]
    entries: tuple[str, ...]

    def as_entry(self) -> str:
        """One --config entry of plain letters.

        Snakemake reads only UTF-8 files, turns 1.10 into 1.1, refuses keys such as `n`, and quotes
        values for Python where a cluster job needs them quoted for a shell. This passes them all.
        """
        letters = base64.b32encode(json.dumps(astuple(self)).encode()).decode()
        return f"{_KEY}=x{letters.replace('=', '_')}"

    @classmethod
    def of(cls, files: list[Path], entries: list[str]) -> Self:
        """From Snakemake's --configfile and --config, as they were typed."""
        for entry in entries:
            if entry.startswith(f"{_KEY}=x"):
                letters = entry.removeprefix(f"{_KEY}=x").replace("_", "=")
                return cls(*map(tuple, json.loads(base64.b32decode(letters))))
        return cls(tuple(map(str, files)), tuple(entries))


@cache  # the command and the Snakefile ask in the same process
def load(request: RunRequest) -> Experiment:
    entries = (entry.partition("=") for entry in request.entries)
    overrides = layered({key: parse_value(text)} for key, _, text in entries)
    files = [Path(file) for file in request.files] or [shipped.experiments()["figure1"]]
    return load_experiment(files, overrides)
