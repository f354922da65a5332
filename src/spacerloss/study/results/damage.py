"""Telling finished results from ones that were cut short or altered afterwards."""

import csv
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spacerloss.study.config.schema import stored_config
from spacerloss.study.results.provenance import checksum, stored
from spacerloss.study.results.text_tables import read_rows

_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".svg": b"</svg>"}


def damaged_tables(folder: Path) -> list[Path]:
    """Those that are missing too."""
    record = stored(folder)
    if not isinstance(record.get("config"), dict):
        return [folder / "provenance.json"]
    if checksums := record.get("checksums"):
        return [folder / name for name in checksums if checksum(folder / name) != checksums[name]]
    return _without_checksums(folder, record["config"])


def damaged_results(folder: Path) -> list[Path]:
    """The tables, and the figures that stop before their format's last word."""
    figures = (path for path in sorted(folder.glob("figures/*")) if path.suffix in _ENDINGS)
    return damaged_tables(folder) + [f for f in figures if _ENDINGS[f.suffix] not in _end(f)]


def _end(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 100))
        return file.read()


def _without_checksums(folder: Path, config: Mapping[str, Any]) -> list[Path]:
    """Formats 1 and 2 have none, so their tables are held to the size that the config gives."""
    from spacerloss.study.results.tables import group_sizes  # here, since Arrow is slow to load

    parsed = stored_config(config, folder / "provenance.json")
    settings = sum(math.prod(map(len, sweep.values())) for sweep in parsed.sweeps().values())
    rows, compared = settings * len(parsed.estimators), settings * len(set(parsed.comparisons))
    sizes = group_sizes(folder / "estimates.parquet")
    whole = {
        "estimates.parquet": sizes == [parsed.replicates] * rows,
        "summary.tsv": _whole_rows(folder / "summary.tsv") == rows,
        "comparisons.tsv": not compared or _whole_rows(folder / "comparisons.tsv") == compared,
    }
    return [folder / name for name in whole if not whole[name]]


def _whole_rows(path: Path) -> int:
    try:
        return len(read_rows(path)) if _end(path).endswith(b"\n") else 0
    except (OSError, ValueError, TypeError, LookupError, csv.Error):
        return 0
