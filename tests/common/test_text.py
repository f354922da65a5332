"""Bytes to text."""

import gzip

import pytest

from spacerloss import InputError
from spacerloss.common.text import START, read_start, read_text, text_blocks

WESTERN = ["('µ120':0.1,'µ121':0.2);", "# Größe\n37°C\t1\n"]
# Scored as prose, the Greek looks worse in UTF-8 than in Windows-1252.
TEXTS = [*WESTERN, "('S0':0.119,'ΔcasA1':0.853);"]


def written(folder, data, name="file"):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_decides(tmp_path, text, encoding):
    path, notices = written(tmp_path, f"\ufeff{text}".encode(encoding)), []
    assert read_text(path, notices, encoding="cp1250") == text
    assert read_start(path) == "".join(text_blocks(path)) == text
    assert notices == []


@pytest.mark.parametrize("text", TEXTS)
def test_what_can_be_utf_8_is(tmp_path, text):
    assert read_text(written(tmp_path, text.encode()), notices := []) == text
    assert notices == []


@pytest.mark.parametrize("text", WESTERN)
def test_other_text_is_read_as_windows_text_with_a_notice(tmp_path, text):
    assert read_text(written(tmp_path, text.encode("cp1252")), notices := []) == text
    assert [notice.kind.name for notice in notices] == ["windows_text"]


@pytest.mark.parametrize("name", ["cp1250", "Windows-1250", "ISO-8859-2", "latin2", "mac-latin2"])
def test_a_code_page_can_be_named(tmp_path, name):
    for data in ("Łódź".encode(name), "Łódź".encode()):
        assert read_text(written(tmp_path, data), [], encoding=name) == "Łódź"


def test_what_is_no_text_is_refused(tmp_path):
    for data in ("A,1\n".encode("utf-16-le"), "A,1\n".encode("utf-16")[:-1], b"A\x81"):
        with pytest.raises(InputError, match="not text in a known encoding"):
            read_text(written(tmp_path, data), [])
    with pytest.raises(InputError, match="'cp1999' is not a known text encoding"):
        read_text(written(tmp_path, b"\xe4"), [], encoding="cp1999")


def test_a_start_may_end_within_a_letter(tmp_path):
    path = written(tmp_path, ("a" + "ä" * START).encode())
    assert read_start(path).startswith("aää")


def test_the_content_says_whether_a_file_is_compressed(tmp_path):
    assert read_text(written(tmp_path, b"A,1\n", "unpacked.gz"), []) == "A,1\n"
    assert read_text(written(tmp_path, gzip.compress(b"A,1\n"), "packed.csv"), []) == "A,1\n"


def test_unpacking_stops_at_the_limit(tmp_path):
    damaged_at_its_end = gzip.compress(b" " * 20_000_000)[:-20]
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read_text(written(tmp_path, damaged_at_its_end), [], limit=10**6)
