"""provenance.json: what is needed to make the same results again."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from spacerloss._version import __version__
from spacerloss.study.jobs.storage import whole_or_nothing

FORMAT_VERSION = 2
_PACKAGES = ("msprime", "tskit", "demes", "numpy", "pandas", "pyarrow", "matplotlib", "snakemake")


def write_provenance(path: str, record: Mapping[str, Any]) -> None:
    """Add the versions to `record` and write it."""
    versions = {"spacerloss": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in _PACKAGES}
    text = json.dumps({"format_version": FORMAT_VERSION, **record, "versions": versions}, indent=2)
    with whole_or_nothing(path) as scratch:
        scratch.write_text(f"{text}\n", encoding="utf-8")
