"""What `spacerloss estimate` writes: whole files or none, in which names stay names."""

import json
import resource
import subprocess
import sys
from contextlib import contextmanager

import pytest
from helpers import cli

TABLE = "=A1,a b c d\n''=B,-a b d\n@C,b c\n"
ESTIMATE = "estimate", "a.csv", "--tree", "t.nwk"


@pytest.fixture(autouse=True)
def data(here):
    (here / "a.csv").write_text(TABLE)
    (here / "t.nwk").write_text("(('=A1':1,'''=B':1):1,'@C':2);")


@contextmanager
def room_for(size):
    """No file may grow past this size, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("option", "name", "room"),
    [
        ("--write-arrays", "a.tsv", 20),
        ("--history", "history", 70),  # enough for the first of its files
        ("--html", "a.html", 20),
        ("--plot", "a.png", 20),
        ("--plot", "a.pdf", 20),
    ],
)
def test_a_full_disk_leaves_no_file_and_a_second_try_works(here, option, name, room):
    assert cli(*ESTIMATE, option, f"first/{name}").exit_code == 0
    with room_for(room):
        result = cli(*ESTIMATE, option, f"out/{name}")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"Error: out/{name}")
    assert result.stderr.endswith("Make room, and try again.\n")
    assert not any(path.is_file() for path in (here / "out").rglob("*"))
    assert cli(*ESTIMATE, option, f"out/{name}").exit_code == 0


def test_a_report_that_finds_no_room_gives_one_message(here):
    command = [sys.executable, "-B", "-m", "spacerloss", *ESTIMATE]
    with (here / "report").open("w") as report, room_for(20):
        done = subprocess.run(command, stdout=report, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_written_arrays_hold_no_formula_and_read_back_the_same(here):
    first = json.loads(cli(*ESTIMATE, "--write-arrays", "b.csv", "--json").stdout)
    assert (here / "b.csv").read_text().splitlines()[1:] == [
        "''=B,1,\"'-a, b, d\"",
        '\'=A1,1,"a, b, c, d"',
        '\'@C,1,"b, c"',
    ]
    assert json.loads(cli("estimate", "b.csv", "--tree", "t.nwk", "--json").stdout) == first
