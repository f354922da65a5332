"""provenance.json: what is needed to make the same results again, and to tell damaged ones."""

import csv
import json
import math
import os
import platform
import shutil
import zlib
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from spacerloss._version import __version__
from spacerloss.common.files import whole_or_nothing
from spacerloss.study.results.rows import read_rows

FORMAT_VERSION = 4
EARLIER = "earlier"  # the folder for the tables of a config whose name another has taken
_TABLES = ("estimates.parquet", "summary.tsv", "summary.html", "paired.tsv", "comparisons.tsv")
_PACKAGES = (
    "msprime", "tskit", "demes", "numpy", "scipy", "pandas", "pyarrow", "matplotlib", "snakemake"
)  # fmt: skip
_ENDINGS = {".png": b"IEND", ".pdf": b"%%EOF", ".svg": b"</svg>", ".html": b"</html>"}


def write_provenance(folder: Path, record: Mapping[str, Any]) -> None:
    """Write it beside the finished tables, with their checksums."""
    tables = (folder / name for name in _TABLES if name != "summary.html")  # it comes later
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


def stored(folder: Path) -> dict[str, Any]:
    """The provenance of the results in `folder`, in any format so far; empty if there are none."""
    try:
        return dict(json.loads((folder / "provenance.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def taken_over(folder: Path, record: Mapping[str, Any]) -> str | None:
    """The other config file whose results stand in `folder`, if there is one."""
    earlier = stored(folder)
    if not earlier or earlier.get("source") == record["source"]:
        return None
    # Format 1 does not name its file, and lacks the keys that came later.
    config = earlier.get("config", {})
    if "source" not in earlier and all(record["config"].get(k) == v for k, v in config.items()):
        return None
    return None if config == record["config"] else str(earlier.get("source", "another config"))


def keep_earlier(folder: Path, record: Mapping[str, Any]) -> None:
    """If these results take over a name, keep the tables that are there. They replace any kept."""
    if not taken_over(folder, record):
        return
    scratch = folder / f".{EARLIER}"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    for table in filter(Path.exists, (folder / name for name in (*_TABLES, "provenance.json"))):
        try:
            os.link(table, scratch / table.name)
        except OSError:  # not every file system has hard links
            shutil.copy2(table, scratch)
    shutil.rmtree(folder / EARLIER, ignore_errors=True)
    scratch.rename(folder / EARLIER)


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
    return damaged_tables(folder) + [f for f in figures if _ENDINGS[f.suffix] not in _end(f)]


def _end(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 100))
        return file.read()


def _without_checksums(folder: Path, config: Mapping[str, Any]) -> list[Path]:
    """Formats 1 and 2 have none, so their tables are held to the size that the config gives."""
    from spacerloss.study.config.schema import stored_config  # here, since it is slow to load

    parsed = stored_config(config, folder / "provenance.json")
    settings = sum(math.prod(map(len, sweep.values())) for sweep in parsed.sweeps().values())
    rows, compared = settings * len(parsed.estimators), settings * len(set(parsed.comparisons))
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
