"""Bytes to text: the one place that knows about packing, encodings, line ends and file sizes."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from charset_normalizer import CharsetMatch, from_bytes
from xopen import xopen

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind, Notice

MAX_BYTES = 50_000_000
START = 4096  # of a file: enough to tell its format

PACKED_ENDINGS = (".gz", ".bz2", ".xz", ".zst")
ARCHIVES = (".zip", ".tgz", ".tar", *(f".tar{ending}" for ending in PACKED_ENDINGS))
# Spreadsheets and word processors slip in no-break spaces and invisible marks.
_INVISIBLE = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None, "\x1a": None}
)
_FORMULA = re.compile(r"'*[=+@\t\r-]")

WINDOWS_TEXT = Kind(
    "windows_text",
    Gravity.ROUTINE,
    "{count:file} read as Windows-1252",
    "{place} is not UTF-8 and was read as Windows-1252.",
    "If names look wrong, save it as UTF-8 or give --encoding.",
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The limit is on the unpacked bytes, if the file is compressed."""
    data = _first_bytes(path, limit + 1)
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB.")
    return data


def _first_bytes(path: Path, count: int) -> bytes:
    with _opened(path) as file:
        return file.read(count)


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedReader]:
    """The file's bytes, unpacked."""
    try:
        # xopen would believe a name, and browsers unpack downloads without dropping the .gz.
        with (
            path.open("rb") as named,
            open(named.fileno(), "rb", closefd=False) as nameless,
            xopen(nameless, "rb", threads=0) as file,
        ):
            yield cast(io.BufferedReader, file)
    except Exception as error:  # each unpacker has errors of its own, and none has a number
        if isinstance(error, OSError) and error.errno:
            problem = f"cannot be read ({error.strerror}). Check the path."
        else:
            problem = "this compressed file is damaged or cut short. Get a new copy."
        raise InputError(f"{path}: {problem}") from None


def unpacked(path: Path) -> Path:
    """The name that a file has without its .gz, or the like."""
    return path.with_suffix("") if path.suffix.lower() in PACKED_ENDINGS else path


def file_called(name: str, folder: Path) -> Path | None:
    """The folder's file of this lower-case name, in any case and perhaps compressed."""
    files = filter(Path.is_file, sorted(folder.iterdir()))
    return next((path for path in files if unpacked(path).name.lower() == name), None)


def read_text(
    path: Path, notices: list[Notice], *, encoding: str | None = None, limit: int = MAX_BYTES
) -> str:
    return decode(read_bytes(path, limit), path, notices, encoding)


def text_blocks(path: Path) -> Iterator[str]:
    """A file of any size, a block at a time. Only lines of over `START` letters may be cut."""
    with (
        _opened(path) as file,
        io.TextIOWrapper(file, _unicode_form(file.peek(START)), "replace") as text,
    ):
        while block := text.read(2**16):
            yield block + text.readline(START)


def read_start(path: Path) -> str:
    """The start of any file, as well as it can be read."""
    data = _first_bytes(path, START)
    return clean(data.decode(_unicode_form(data), errors="replace"))


def _unicode_form(start: bytes) -> str:
    """The encoding in which to read a part of a file, which may end within a letter."""
    marked = _first_to_fit(start[:4], ["utf_16", "utf_32"])
    return marked.encoding if marked else "utf_8_sig"


def decode(data: bytes, path: Path, notices: list[Notice], encoding: str | None) -> str:
    """`encoding` is for files that have no byte-order mark and are not UTF-8."""
    try:
        code_page = codecs.lookup(encoding or "cp1252").name
    except LookupError:
        raise InputError(f"{encoding!r} is not a known text encoding.") from None
    match = _first_to_fit(data, ["utf_8", "utf_16", "utf_32", code_page])
    if match is None or "\0" in str(match):
        raise InputError(f"{path}: not text in a known encoding. Save it as UTF-8 text.")
    if match.encoding == "cp1252" and encoding is None:
        notices.append(WINDOWS_TEXT(place=path))
    return clean(str(match))


def _first_to_fit(data: bytes, encodings: list[str]) -> CharsetMatch | None:
    """The encoding of the byte-order mark, or else UTF-8, or else a code page."""
    # Chunks are scored as prose, by which trees and tables in UTF-8 can pass for Windows-1252.
    # So it gets none to score.
    return from_bytes(
        data, steps=1, chunk_size=0, cp_isolation=encodings, preemptive_behaviour=False
    ).best()


def clean(text: str) -> str:
    """One spelling for text that looks the same."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def guarded(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguarded(cell: str) -> str:
    """Undo `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold something other than a # comment, stripped, with their numbers."""
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in lines if line and not line.startswith("#")]
