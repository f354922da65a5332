"""Bytes to text: the one place that knows about gzip, encodings, line ends and file sizes."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind, Notice

MAX_BYTES = 50_000_000
START = 4096  # of a file: enough to tell its format

_GZIP = b"\x1f\x8b"
# gzip within gzip, bzip2, xz and zstd
_OTHER_PACKING = re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Spreadsheets and word processors slip in no-break spaces and invisible marks.
_INVISIBLE = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None, "\x1a": None}
)
_FORMULA = r"(?='*[=+@\t\r-])"

WINDOWS_TEXT = Kind(
    "windows_text",
    Gravity.ROUTINE,
    "{count:file} read as Windows-1252",
    "{place} is not UTF-8 and was read as Windows-1252.",
    "If names look wrong, save it as UTF-8 or give --encoding.",
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The limit is on the unpacked bytes, if the file is gzipped."""
    data = _first_bytes(path, limit + 1)
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB.")
    return data


def _first_bytes(path: Path, count: int) -> bytes:
    with _opened(path) as file:
        return file.read(count)


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            f"{path}: this compressed file is damaged or cut short. Get a new copy."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def unpacked(path: Path) -> Path:
    """The name that a file has without its .gz."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def file_called(name: str, folder: Path) -> Path | None:
    """The folder's file of this lower-case name, in any case and perhaps gzipped."""
    files = filter(Path.is_file, sorted(folder.iterdir()))
    return next((path for path in files if unpacked(path).name.lower() == name), None)


def read_text(
    path: Path, notices: list[Notice], *, encoding: str | None = None, limit: int = MAX_BYTES
) -> str:
    return decode(read_bytes(path, limit), path, notices, encoding)


def text_blocks(path: Path) -> Iterator[str]:
    """A file of any size, a block at a time. Only lines of over `START` letters may be cut."""
    with _opened(path) as file:
        start = file.peek(START)
        _refuse_packed(start, path)
        with io.TextIOWrapper(file, _declared_encoding(start) or "utf-8", "replace") as text:
            while block := text.read(2**16):
                yield block + text.readline(START)


def _refuse_packed(start: bytes, path: Path) -> None:
    if _OTHER_PACKING.match(start):
        raise InputError(f"{path}: compressed, and not just with gzip. Unpack it first.")


def read_start(path: Path) -> str:
    """The start of any file, as well as it can be read."""
    data = _first_bytes(path, START)
    return clean(data.decode(_declared_encoding(data) or "utf-8", errors="replace"))


def _declared_encoding(data: bytes) -> str | None:
    declared = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if declared is None and 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return declared


def decode(data: bytes, path: Path, notices: list[Notice], encoding: str | None) -> str:
    """`encoding` is for files that have no byte-order mark and are not UTF-8."""
    _refuse_packed(data, path)
    declared = _declared_encoding(data)
    for candidate in [declared] if declared else ["utf-8", encoding or "cp1252"]:
        try:
            text = data.decode(candidate)
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"{candidate!r} is not a known text encoding.") from None
        if "\0" in text:
            break
        if candidate == "cp1252" and encoding is None:
            notices.append(WINDOWS_TEXT(place=path))
        return clean(text)
    raise InputError(f"{path}: not text in a known encoding. Save it as UTF-8 text.")


def clean(text: str) -> str:
    """One spelling for text that looks the same."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def guarded(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return re.sub(f"^{_FORMULA}", "'", cell)


def unguarded(cell: str) -> str:
    """Undo `guarded`."""
    return re.sub(f"^'{_FORMULA}", "", cell) if cell.startswith("'") else cell


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold something other than a # comment, stripped, with their numbers."""
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in lines if line and not line.startswith("#")]
