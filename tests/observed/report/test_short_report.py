"""The report is short, and keeps nothing that matters behind --details."""

import io
import json
import time

import numpy as np
import pytest
from helpers import ROOT, SHARED, cli

import spacerloss
from spacerloss.cli import progress
from spacerloss.common.numerals import number, with_interval

TUTORIAL, REAL = ROOT / "examples/tutorial", SHARED / "data"
needs_real_data = pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")


def lines_of(*arguments):
    lines = cli("estimate", *arguments).output.splitlines()
    assert max(map(len, lines)) <= 100
    return lines


def test_the_tutorial_fits_twenty_lines():
    assert len(lines_of(TUTORIAL / "minced", "--tree", TUTORIAL / "genomes.nwk")) <= 20


@needs_real_data
def test_listeria_fits_45_lines_with_every_point_that_matters():
    files = REAL / "species/listeria/minced", "--tree", REAL / "species/listeria/tree.nwk"
    lines, report = lines_of(*files), json.loads(cli("estimate", *files, "--json").stdout)
    assert len(lines) <= 45
    notices = [notice for locus in report["loci"] for notice in locus["notices"]]
    serious = {notice["kind"] for notice in notices if notice["gravity"] != "routine"}
    assert sum(line[:2] in ("- ", "! ") for line in lines) == len(serious)
    # The one array that is called cut short starts at base 49 of its sequence.
    assert [n["strains"] for n in notices if n["kind"] == "cut_short"] == [["HG813249.1"]]
    # The sentences agree with the table, whose corrected p-value is just over 0.05.
    text = " ".join(" ".join(lines).split())
    assert ("the branches differ" in text) == (" yes" in text) != ("branches may lose" in text)
    assert "Much of the evidence was set aside (" in text
    quoted = {locus["locus"]: locus["quote"]["rho"] for locus in report["loci"]}
    for one in report["comparisons"][:3]:
        assert one["rates"] == pytest.approx([quoted[name] for name in one["classes"]], rel=1e-3)


@needs_real_data
def test_strains_that_share_little_are_said_to():
    files = REAL / "salmonella/reports", "--tree", REAL / "salmonella/parsnp.tree"
    assert "Loci 1, 2: The strains share very few spacers" in " ".join(lines_of(*files))


def test_many_loci_still_make_a_short_report(tmp_path):
    tree = "((A:0.3,B:0.3):0.2,(C:0.3,D:0.3):0.2);"
    name = "long name " * 9
    rows = [
        f"{strain}\t{name}{locus}\t{' '.join(f'{locus}_{s}' for s in [*array, array[0]])}\n"
        for locus in range(25)
        for strain, array in spacerloss.simulate(tree, rho=0.6, mean_length=30, seed=locus).items()
    ]
    (tmp_path / "a.tsv").write_text("strain\tlocus\tspacers\n" + "".join(rows))
    (tmp_path / "t.nwk").write_text(tree)
    lines = lines_of(tmp_path / "a.tsv", "--tree", tmp_path / "t.nwk")
    assert len(lines) <= 60
    assert "... and 17 smaller loci, in --details." in lines
    assert "100 duplicated spacers removed" in lines[-1]


def test_the_gravest_point_comes_first_and_stops_the_quote(tmp_path):
    arrays = {
        name: [*"cba", name.lower() * 2, *(f"{name}{i}" for i in range(20))] for name in "ABC"
    }
    (tmp_path / "a.fa").write_text("".join(f">{n}\n{' '.join(a)}\n" for n, a in arrays.items()))
    (tmp_path / "t.nwk").write_text("(A:1,B:2,C:1);")
    lines = lines_of(tmp_path / "a.fa", "--tree", tmp_path / "t.nwk", "--leader-first")
    bullets = [line for line in lines if line[:2] in ("- ", "! ")]
    assert bullets[0].startswith("! The arrays need")
    assert any(line.startswith("- The root has 3 children") for line in bullets)
    assert "Locus 1: do not quote it" in " ".join(lines)


def test_no_routine_note_goes_unnamed(tmp_path):
    rows = "".join(f"{s}.fa,one,a b b c {s}\n" for s in "ABCC") + "A.fa,two,x y z\nB.fa,two,NA\n"
    (tmp_path / "a.csv").write_text(f"A title\nstrain,locus,spacers\n{rows}C.fa,three,u v w\n")
    (tmp_path / "t.nwk").write_text("(((A:1,B:1):2,C:3):1,D:4);")
    text = " ".join(lines_of(tmp_path / "a.csv", "--tree", tmp_path / "t.nwk"))
    routine = text[text.index("Routine: ") :]
    assert len(routine) > 100
    assert "1 one-strain locus left out" in routine
    assert "other note" not in routine


def test_numbers():
    assert [number(x) for x in (0.00012345, 1234.5, 123456, np.nan)] == [
        "0.000123",
        "1230",
        "123,000",
        "-",
    ]
    assert with_interval(2, 1, 4) == "2 (1 to 4)"
    assert with_interval(0, 0, 4) == "below 4"
    assert with_interval(np.inf, 3, np.inf) == "above 3"


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "_PATIENCE", 0.01)
    monkeypatch.setattr(progress, "_TICK", 0.01)
    with progress.progress() as step:
        step("Reading")
        for _ in range(1000 if terminal else 30):
            if "Reading" not in stream.getvalue():
                time.sleep(0.01)
    assert ("Reading" in stream.getvalue()) == terminal


def test_a_strain_that_is_named_in_two_loci_counts_once(tmp_path):
    rows = (
        f"{s}\t{array}\t{array.upper()}\n"
        for s, array in (("A", "a b c"), ("B", "a c"), ("C", "x y z"))
    )
    (tmp_path / "a.tsv").write_text("strain\tCRISPR1\tCRISPR2\n" + "".join(rows))
    assert "cannot place 1 strain " in " ".join(lines_of(tmp_path / "a.tsv"))
