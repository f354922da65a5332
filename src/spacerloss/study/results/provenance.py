"""provenance.json: what is needed to make the same results again, and to tell damaged ones."""

import csv
import json
import math
import os
import platform
import zlib
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from spacerloss._version import __version__
from spacerloss.common.errors import InputError
from spacerloss.common.files import whole_or_nothing
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR
from spacerloss.study.results.publish import TABLES, stored
from spacerloss.study.results.rows import read_rows

FORMAT_VERSION = 5
_PACKAGES = (
    *("msprime", "tskit", "demes", "numpy", "numba", "scipy"),
    *("pandas", "pyarrow", "matplotlib", "snakemake"),
)
_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".svg": b"</svg>", ".html": b"</html>"}


def write_provenance(folder: Path, record: Mapping[str, Any]) -> None:
    """Write it beside the finished tables, with their checksums."""
    # The page comes later, and the times differ from run to run.
    tables = (folder / name for name in TABLES if name not in ("summary.html", "timing.tsv"))
    checksums = {table.name: checksum(table) for table in tables if table.exists()}
    write_record(folder / "provenance.json", {**record, "checksums": checksums})


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Add the format and the versions to `record` and write it."""
    versions = {"spacerloss": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in _PACKAGES}
    text = json.dumps({"format_version": FORMAT_VERSION, **record, "versions": versions}, indent=2)
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_or_nothing(path) as scratch:
        scratch.write_text(f"{text}\n", encoding="utf-8")


def checksum(path: Path) -> str:
    """CRC-32, or nothing for a missing file. A text file may have had its line ends changed."""
    crc = 0
    try:
        with path.open("rb") as file:
            while piece := file.read(2**20):
                binary = path.suffix == ".parquet"
                crc = zlib.crc32(piece if binary else piece.replace(b"\r", b""), crc)
    except OSError:
        return ""
    return f"{crc:08x}"


def check_format(record: Mapping[str, Any], path: Path) -> None:
    if (found := record.get("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format {found}, and this spacerloss opens formats 1 to {FORMAT_VERSION}. "
            "Install a newer one."
        )


def damaged_tables(folder: Path) -> list[Path]:
    """Those that are missing too."""
    record = stored(folder)
    if not isinstance(record.get("config"), dict):
        return [folder / "provenance.json"]
    if checksums := record.get("checksums"):
        return [folder / name for name in checksums if checksum(folder / name) != checksums[name]]
    return _without_checksums(folder, record["config"])


def damaged_results(folder: Path) -> list[Path]:
    """The tables, and the figures and the page that lack their format's closing bytes."""
    drawn = sorted(folder.glob("figures/*"))
    if stored(folder).get("format_version", 1) > 1:  # the first page was a bare table
        drawn += folder.glob("summary.html")
    figures = (path for path in drawn if path.suffix in _ENDINGS)
    timing = [path for path in folder.glob("timing.tsv") if not _whole_rows(path)]
    return (
        damaged_tables(folder) + timing + [f for f in figures if _ENDINGS[f.suffix] not in _end(f)]
    )


def _end(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 100))
        return file.read()


def _without_checksums(folder: Path, config: Mapping[str, Any]) -> list[Path]:
    """Formats 1 and 2 have none, so their tables are held to the size that the config gives."""
    from spacerloss.study.config.schema import stored_config  # here, since it is slow to load

    parsed = stored_config(config, folder / "provenance.json")
    settings = sum(math.prod(map(len, sweep.values())) for sweep in parsed.sweeps().values())
    rows, compared = (settings * len(parsed.listed(role)) for role in (ESTIMATOR, COMPARISON))
    sizes = _group_sizes(folder / "estimates.parquet")
    whole = {
        "estimates.parquet": sizes == [parsed.replicates] * rows,
        "summary.tsv": _whole_rows(folder / "summary.tsv") == rows,
        "comparisons.tsv": not compared or _whole_rows(folder / "comparisons.tsv") == compared,
    }
    return [folder / name for name in whole if not whole[name]]


def _group_sizes(path: Path) -> list[int]:
    """The rows in each row group, and no groups if the file cannot be read."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        metadata = pq.read_metadata(path)
    except (OSError, pa.ArrowException):
        return []
    return [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]


def _whole_rows(path: Path) -> int:
    try:
        return len(read_rows(path)) if _end(path).endswith(b"\n") else 0
    except (OSError, ValueError, TypeError, LookupError, csv.Error):
        return 0
