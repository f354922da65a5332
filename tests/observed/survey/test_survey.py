"""`spacerloss survey`, and `estimate --table` and `--clock`."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import finder_output as output
import numpy as np
import openpyxl
import pytest
from helpers import SHARED, cli, simulated, wait_for

import spacerloss
from spacerloss.observed.survey import groups
from spacerloss.observed.survey.sheet import MAX_GROUPS

HEADER = "group,arrays,tree"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_groups(count, rho=0.3, prefix="g", seed=1):
    """Gives their rows of a sheet."""
    rows = []
    for number, (tree, arrays) in enumerate(simulated(8, count, seed, rho=rho, mean_length=30)):
        name = f"{prefix}{number}"
        Path(f"{name}.nwk").write_text(tree.newick())
        lines = (f"{strain}\t{', '.join(map(str, own))}\n" for strain, own in arrays.items())
        Path(f"{name}.tsv").write_text("strain\tspacers\n" + "".join(lines))
        rows.append(f"{name},{name}.tsv,{name}.nwk")
    return rows


def run(lines, *options):
    Path("sheet.csv").write_text("\n".join(lines), encoding="utf-8")
    return cli("survey", "sheet.csv", "--out=out", "--cores=1", *options)


def surveyed(lines, *options):
    done = run(lines, "--json", *options)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def ends(record):
    return [float(record[key]) for key in ("rho", "rho_low", "rho_high")]


@pytest.mark.parametrize("options", [[], ["--complete", "--midpoint"], ["--clock=2e-7"]])
def test_a_survey_of_one_group_gives_the_numbers_of_estimate(options):
    found = surveyed([HEADER, *write_groups(1)], *options)
    done = cli("estimate", "g0.tsv", "--tree=g0.nwk", "--json", "--table=one.tsv", *options)
    (locus,), (row,), (own,) = (
        json.loads(done.stdout)["loci"],
        *map(rows_of, ("one.tsv", "out/loci.tsv")),
    )
    assert ends(found["pooled"]) == ends(locus["quote"]) == pytest.approx(ends(row), rel=1e-10)
    assert row.items() <= own.items()
    assert (row["unit"], int(row["deletions"])) == (locus["unit"], locus["deletions"]["events"])


def test_a_clock_turns_every_rate_into_one_per_year():
    write_groups(1)
    arguments = "estimate", "g0.tsv", "--tree=g0.nwk"
    (plain,), (timed,) = (
        json.loads(cli(*arguments, "--json", *more).stdout)["loci"]
        for more in ([], ["--clock=1e-6"])
    )
    for name, estimate in plain["estimates"].items():
        assert timed["estimates"][name]["rho"] == pytest.approx(estimate["rho"] * 1e-6, rel=1e-4)
    assert ends(timed["quote"]) == pytest.approx(np.array(ends(plain["quote"])) * 1e-6, rel=1e-4)
    text = cli(*arguments, "--clock=1e-6", "--details", "--html=page.html").stdout
    for said in (text, Path("page.html").read_text(encoding="utf-8")):
        assert "leave out the clock" in said
        assert "unit of branch length" not in said


@pytest.mark.parametrize("clock", ["0", "-1", "nan", "inf"])
def test_a_clock_must_be_a_length(clock):
    write_groups(1)
    done = cli("estimate", "g0.tsv", "--tree=g0.nwk", f"--clock={clock}")
    assert (done.exit_code, "is no branch length of one year" in done.stderr) == (2, True)
    assert "--clock needs --tree" in cli("estimate", "g0.tsv", "--clock=1").stderr


def test_units_are_never_mixed():
    rows = write_groups(9)
    sheet = [f"{HEADER},clock,Tree unit", *rows[:4], f"{rows[4]},,SNPs"]
    sheet += [f"{row},1e-6" for row in rows[5:7]] + [row.rpartition(",")[0] for row in rows[7:]]
    found = surveyed(sheet)
    counts = {one["unit"]: one["pooled"]["groups"] for one in (found, *found["other_units"])}
    assert counts == {
        "per spacer per unit of branch length": 4,
        "per spacer per year": 2,
        "per spacer for each new spacer gained": 2,
        "per spacer per unit of branch length (SNPs)": 1,
    }
    assert found["pooled"] == surveyed([HEADER, *rows[:4]])["pooled"]


def test_trees_in_evidently_different_units_are_not_pooled():
    rows = write_groups(3)
    tree = spacerloss.parse_tree(Path("g0.nwk").read_text())
    Path("g0.nwk").write_text(spacerloss.Tree(tree.names, tree.parent, tree.length * 2e6).newick())
    assert surveyed([HEADER, *rows])["pooled"] is None
    assert "different units" in " ".join(run([HEADER, *rows]).stdout.split())
    clocks = [f"{row},{clock}" for row, clock in zip(rows, (2, 1e-6, 1e-6), strict=True)]
    assert surveyed([f"{HEADER},clock", *clocks])["pooled"]["rho"] == pytest.approx(3e-7, rel=0.3)


def test_a_clock_that_is_not_in_its_trees_unit_is_not_pooled():
    rows = write_groups(3)
    clocks = [f"{row},{clock}" for row, clock in zip(rows, (2, 1e-6, 1e-6), strict=True)]
    assert surveyed([f"{HEADER},clock_rate", *clocks])["pooled"] is None
    done = run([f"{HEADER},tree_unit", f"{rows[0]},SNPs", f"{rows[1]},sites"], "--clock=1e-6")
    assert "One --clock cannot fit trees in 'SNPs', 'sites'" in done.stderr


def test_a_label_with_one_group_is_not_tested_and_long_names_cut_no_number():
    rows = [f"{'Long name ' * 4}{row}" for row in write_groups(3)]
    sheet = [f"{HEADER},clock,host", *(f"{x},2e-7,{y}" for x, y in zip(rows, "aab", strict=True))]
    found = surveyed(sheet, "--by=host")
    assert (list(found["by"]), found["p_value"]) == (["a", "b"], None)
    assert f"to {found['loci'][0]['rho_high']:.3g})" in run(sheet, "--by=host").stdout
    assert "we took 2e-07 for Long name" in Path("out/survey.html").read_text(encoding="utf-8")


def test_labels_are_compared():
    slow, fast = write_groups(8, 0.05, "s"), write_groups(9, 0.5, "f", seed=2)
    sheet = [
        f"{HEADER},Host",
        *(f"{x},cow" for x in slow),
        *(f"{x},pig" for x in fast[1:]),
        fast[0],
    ]
    found = surveyed(sheet, "--by=host")
    assert found["p_value"] < 0.001
    rates = {label: one["rho"] for label, one in found["by"].items()}
    assert rates == pytest.approx({"cow": 0.05, "pig": 0.5}, rel=0.3)
    assert [row["label"] for row in rows_of("out/pooled.tsv")] == ["", "cow", "pig"]
    assert "leaves out 1 locus with no label" in " ".join(run(sheet, "--by=Host").stdout.split())


def test_the_cas_type_comes_from_the_genes_then_the_repeat_and_the_sheet_overrides_both():
    rng = np.random.default_rng(1)
    ((tree, arrays),) = simulated(6, 1, 1, rho=0.3, mean_length=20)
    placed = output.genomes([output.as_dna(arrays, rng)], ["GTGTTCCCCGCGCCAGCGGGGATAAACCG"], rng)
    Path("tree.nwk").write_text(tree.newick())
    for table in output.write(Path("typed"), placed, output.cctyper).glob("*/crisprs_all.tab"):
        header, row = table.read_text().splitlines()
        table.write_text(f"{header}\tPrediction\n{row}\tI-E\n")

    def cas_type(cell=""):
        (label,) = surveyed([f"{HEADER},Cas type", f"g,typed,tree.nwk,{cell}"], "--by=cas_type")[
            "by"
        ]
        assert rows_of("out/loci.tsv")[0]["cas_type"] == label
        return label

    assert cas_type() == "I-E"
    for folder in Path("typed").iterdir():
        (folder / "CRISPR_Cas.tab").write_text(
            "Contig\tOperon\tPrediction\tCRISPRs\n"
            "contig1\tcontig1@1\tII-A\t['contig1_11']\ncontig1\tcontig1@2\tI-F\t['contig1_1']\n"
        )
    assert (cas_type(), cas_type("V-A")) == ("I-F", "V-A")


def test_a_group_that_cannot_be_read_is_a_row_and_stops_no_other():
    rows = write_groups(6)
    Path("g1.nwk").write_text("(A:1,B")
    Path("g2.tsv").unlink()
    strain = Path("g5.tsv").read_text().split()[2]
    sheet = [f"{HEADER},options", *rows[:3], f"{rows[3]},--html=x", "g4,,g4.nwk"]
    found = surveyed([*sheet, f"{rows[5]},--exclude '{strain}'", "g6,g5.tsv,,--midpoint"])
    assert found["pooled"]["groups"] == 2
    causes = ["", "g1.nwk", "g2.tsv: cannot be read", "--html", "no arrays", "", "needs a tree"]
    for row, cause in zip(table := rows_of("out/loci.tsv"), causes, strict=True):
        assert cause in row["problem"]
        assert bool(row["rho"]) == (not cause)
    assert table[5]["strains"] == "7"
    done = run([HEADER, rows[2]])
    assert (done.exit_code, "No group" in done.stderr) == (2, True)
    assert not Path("out/forest.png").exists()


def test_a_locus_with_a_grave_fault_is_listed_but_not_pooled():
    rows = write_groups(3)
    found = surveyed([f"{HEADER},options", *rows[:2], f"{rows[2]},--leader-last"])
    assert [row["pooled"][:3] for row in found["loci"]] == ["yes", "yes", "no:"]
    assert found["pooled"] == surveyed([HEADER, *rows[:2]])["pooled"]


def test_only_what_has_changed_is_done_again(monkeypatch):
    sheet, done, outcome = [HEADER, *write_groups(3)], [], groups._outcome
    monkeypatch.setattr(
        groups, "_outcome", lambda task: done.append(task.arrays.stem) or outcome(task)
    )
    first = surveyed(sheet)
    assert surveyed(sheet) == first
    Path("g1.nwk").write_text(Path("g2.nwk").read_text())
    assert surveyed(sheet) != first
    assert done == ["g0", "g1", "g2", "g1"]
    for file in Path("out/.groups").iterdir():
        file.write_text("[{")
    surveyed(sheet[:2])
    surveyed(sheet[:2], "--complete")
    assert done[4:] == ["g0", "g0"]


def test_a_killed_survey_goes_on_where_it_was():
    Path("sheet.csv").write_text("\n".join([HEADER, *write_groups(80)]))
    command = [sys.executable, "-m", "spacerloss", "survey", "sheet.csv", "--cores=2", "--json"]

    def kept():
        return {file: file.stat().st_mtime_ns for file in Path("out/.groups").glob("*.json")}

    with subprocess.Popen([*command, "--out=out"], start_new_session=True) as process:
        wait_for(lambda: len(kept()) > 3, process)
        os.killpg(process.pid, signal.SIGKILL)
    before = kept()
    resumed = subprocess.run([*command, "--out=out"], capture_output=True, check=True).stdout
    assert len(before) < len(kept()) == 80
    assert before.items() < kept().items()
    assert json.loads(resumed) == surveyed(Path("sheet.csv").read_text().split("\n"), "--out=whole")


def test_a_sheet_as_people_save_it():
    rows = [[*row.split(","), "0.5"] for row in write_groups(2)]
    wanted = surveyed([f"{HEADER},clock", *map(",".join, rows)])
    Path("sheets").mkdir()
    table = [["Our strains"], ["Group", "Arrays", "Tree file", "Clock (per year)"]]
    table += [[group, f"..\\{arrays}", f"../{tree}", "0,5"] for group, arrays, tree, _ in rows]
    Path("sheets/a.csv").write_text("\r\n".join(map(";".join, table)), encoding="utf-16")
    book = openpyxl.Workbook()
    for row in table:
        book.active.append([0.5 if cell == "0,5" else cell for cell in row])
    book.save("sheets/b.xlsx")
    for sheet in Path("sheets").iterdir():
        assert json.loads(cli("survey", sheet, "--out=out", "-c1", "--json").stdout) == wanted


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["species,file", "a,b"], "no row of headings with 'group' and 'arrays'"),
        ([HEADER], "lists no group"),
        (["group,arrays,phylogeny", "a,b", "c,d,e.nwk"], "the column 'phylogeny' names trees"),
        ([f"{HEADER},Tree", "a,b,c,d"], "two columns are called 'tree'"),
        ([HEADER, "a,b,c", ",d,e"], "row 3: has no group"),
        ([HEADER, "a,b,c,d"], "more cells than there are headings"),
        ([HEADER, "a,b,c", "a,d,e"], "'a' is also at sheet.csv, row 2"),
        ([f"{HEADER},locus", "a,b,c,1", "a,b,c"], "'a' is also at"),
        ([f"{HEADER},locus", "a,b,c,1", "a,b,c,(1)"], "'a' is also at"),
        (
            [f"{HEADER},locus", "a,b,c", "d,./b,c,1"],
            "has the arrays and the tree of sheet.csv, row 2",
        ),
        ([f"{HEADER},clock", 'a,b,c,"1,000"'], "has two readings"),
        ([f"{HEADER},locus,clock", "a,b,c,1,2", "a,b,c,2"], "with another clock"),
        ([f"{HEADER},clock", "a,b,c,fast"], "the clock 'fast' is no number"),
        ([f"{HEADER},clock", "a,b,c,0"], "is no branch length of one year"),
        ([f"{HEADER},hosts", "a,b,c,cow"], "no such labels. Did you mean 'hosts'"),
        ([f"{HEADER},host", "a,b,c,cow", "d,e,f,Cow"], "differ only in case"),
        ([f"{HEADER},host", *(f"{n},b{n},c,x{n}" for n in range(101))], "The limit is 100"),
        ([HEADER, *(f"{n},b,c" for n in range(MAX_GROUPS + 1))], "past the limit of 10,000"),
    ],
)
def test_a_wrong_sheet_is_refused_before_any_work(lines, message):
    done = run(lines, "--by=host")
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr
    assert not Path("out").exists()


@pytest.mark.parametrize("name", ["loci.tsv", "pooled.tsv", "survey.html", "forest.pdf"])
def test_a_users_file_is_not_replaced(name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    assert "exists already" in run([HEADER, *write_groups(1)]).stderr
    assert Path("out", name).read_text() == "mine"


def test_the_sheet_is_not_replaced():
    surveyed([HEADER, *write_groups(1)])
    header, row = Path("out/loci.tsv").read_text().splitlines()
    Path("out/loci.tsv").write_text(sheet := f"{header}\tarrays\n{row}\t../g0.tsv\n")
    assert "is the sheet" in cli("survey", "out/loci.tsv", "--out=out").stderr
    assert Path("out/loci.tsv").read_text() == sheet


@pytest.mark.parametrize(
    ("cells", "labels"),
    [("+ + - -", ["+", "-"]), ("a a none none", ["a", "none"]), ("a NA - ?", ["a"])],
)
def test_a_label_that_says_no_is_no_blank(cells, labels):
    rows = map(",".join, zip(write_groups(4), cells.split(), strict=True))
    found = surveyed(sheet := [f"{HEADER},gram", *rows], "--by=gram")
    assert (list(found["by"]), found["p_value"] is None) == (labels, labels == ["a"])
    said = " ".join(run(sheet, "--by=gram").stdout.split())
    assert ("no label for 3 loci" in said) == (labels == ["a"])


def test_the_options_of_a_row_join_those_of_the_command():
    rows = write_groups(4)
    first, second = spacerloss.parse_tree(Path("g0.nwk").read_text()).names[:2]
    Path("maps").mkdir()
    Path("maps/names.tsv").write_text(f"{second}\t{second}\n")
    sheet = [f"{HEADER},options", f"{rows[0]},--exclude {second}", f"{rows[1]},--clock 2"]
    sheet += [rf"{rows[2]},--rename maps\names.tsv", "g3,g3.tsv,~nobody7/g3.nwk"]
    both, timed, renamed, lost = surveyed(sheet, f"--exclude={first}")["loci"]
    assert (both["strains"], renamed["strains"]) == (6, 7)
    assert "in a column 'clock'" in timed["problem"]
    assert "g3.nwk: cannot be read" in lost["problem"]
    assert "--clock needs trees" in run(["group,arrays", "g0,g0.tsv"], "--clock=2").stderr


def test_a_locus_that_is_missing_is_no_further_group():
    rows = write_groups(2)
    sheet = [f"{HEADER},locus", f"{rows[0]},1", f"{rows[0]},7", f"{rows[1]},7", f"{rows[1]},8"]
    assert "1 group and 1 locus could not be read" in run(sheet).stdout
    page = " ".join(Path("out/survey.html").read_text(encoding="utf-8").split())
    assert "1 further group and 1 further locus could not be read" in page


def test_a_change_to_cctks_table_of_strains_is_noticed():
    write_groups(1)
    names, arrays = zip(
        *(x.split("\t") for x in Path("g0.tsv").read_text().splitlines()[1:]), strict=True
    )
    Path("cc").mkdir()
    Path("cc/mine.txt").write_text("".join(f"{n}\t{x}\n" for n, x in enumerate(arrays)))
    rates = []
    for order in (names, names[::-1]):
        Path("cc/Array_representatives.txt").write_text(
            "".join(f"{n}\t{x}\n" for n, x in enumerate(order))
        )
        rates.append(surveyed([HEADER, "g,cc/mine.txt,g0.nwk"], "--format=cctk")["loci"][0]["rho"])
    assert rates[0] != rates[1]


def test_users_text_stays_text():
    name, rows = "=<b>$\\x{$</b>", write_groups(2)
    sheet = [f"{HEADER},rho", f"{name},g0.tsv,g0.nwk,{name}", f"{rows[1]},other"]
    assert list(surveyed(sheet, "--by=rho")["by"]) == [name, "other"]
    row = rows_of("out/loci.tsv")[0]
    assert (row["group"], row["sheet_rho"]) == (f"'{name}", f"'{name}")
    page = Path("out/survey.html").read_text(encoding="utf-8")
    assert ("<b>" in page, "&lt;b&gt;" in page) == (False, True)
    assert "from 2 CRISPR loci in 2 groups" in page


@pytest.mark.skipif(not SHARED.exists(), reason="needs the real data")
def test_the_real_species_make_one_table():
    at = SHARED / "data/species"
    sheet = [f"{HEADER},tree_unit,options"]
    sheet += [f"{x},{at / x}/minced,{at / x}/tree.nwk,site" for x in ("listeria", "campylobacter")]
    sheet += [f"bovis,{at}/mbovis/spoligotypes.csv,{at}/mbovis/tree.nwk,SNP,--drop-unmatched"]
    found = surveyed(sheet)
    rates = [row["rho"] for row in found["loci"]]
    assert [row["strains"] for row in found["loci"]] == [38, 27, 15, 85, 275]
    assert min(rates[:4]) < found["pooled"]["rho"] < max(rates[:4])
