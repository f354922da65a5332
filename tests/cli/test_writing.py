"""What `spacerloss estimate` writes: whole files or none, in which names stay names."""

import json
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import pytest
from helpers import cli
from matplotlib import font_manager
from matplotlib.figure import Figure

from spacerloss.common.style import journal_style, save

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
        ("--plot", "a.pdf", 20),
    ],
)
def test_a_full_disk_leaves_no_file_and_a_second_try_works(here, option, name, room):
    with room_for(room):
        result = cli(*ESTIMATE, option, f"out/{name}")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"Error: out/{name}")
    assert result.stderr.endswith("Make room, and try again.\n")
    assert not any(path.is_file() for path in (here / "out").rglob("*"))
    assert cli(*ESTIMATE, option, f"out/{name}").exit_code == 0


@pytest.mark.parametrize("name", ["a.html", "a.pdf", "a.png", "a.svg"])
def test_a_page_or_plot_replaces_only_its_like(here, name):
    command, path = (*ESTIMATE, "--html" if name == "a.html" else "--plot", name), here / name
    path.touch()
    assert [cli(*command).exit_code for _ in ("empty", "our own")] == [0, 0]
    if name == "a.html":
        path.write_text("<h1>My notes</h1>" + path.read_text("utf-8"), "utf-8")
    else:
        Figure(figsize=(1, 1)).savefig(path)
    theirs, result = path.read_bytes(), cli(*command)
    assert (result.exit_code, result.stdout, path.read_bytes()) == (2, "", theirs)
    assert f"{name} exists already" in result.stderr


def test_the_plot_of_a_second_locus_replaces_no_other_file(here):
    rows = (f"{name},{locus},{locus}a {locus}b" for locus in "xy" for name in ("=A1", "@C"))
    (here / "a.csv").write_text("\n".join(["strain,locus,spacers", *rows]))
    (here / "p_locus_y.svg").write_text("mine")
    assert "p_locus_y.svg exists already" in cli(*ESTIMATE, "--plot", "p.svg").stderr
    assert [path.read_text() for path in here.glob("*.svg")] == ["mine"]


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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("has_font", [False, True])
def test_letters_that_the_usual_font_lacks_come_from_another(here, monkeypatch, capsys, has_font):
    # Matplotlib's font for mathematics has this circled letter, as a Chinese font has 菌.
    letter, font = "ⓐ", Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(font)] if has_font else [])
    with journal_style(["plain", letter]):
        (figure := Figure(figsize=(1, 1))).text(0, 0, letter)
        save(figure, ["a.svg"])
    assert capsys.readouterr().err.count(f"no installed font has '{letter}'") == (not has_font)
    assert ("STIXGeneral" in (here / "a.svg").read_text("utf-8")) == has_font
