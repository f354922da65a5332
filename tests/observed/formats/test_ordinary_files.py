"""Files as people have them: gzipped, with other names than the tree's, merged, or cut by Excel."""

import bz2
import gzip
import json
import lzma
from contextlib import nullcontext
from dataclasses import replace

import finder_output as output
import numpy as np
import pytest
from helpers import cli, read_arrays
from json_report import only_locus, said_of_data

import spacerloss
from spacerloss.observed.curation.names import tips_of
from spacerloss.observed.formats.fasta import arrays_by_name

NEWICK = "(((A:.1,B:.1):.3,(C:.2,D:.2):.2):.3,E:.7);"
IDS = spacerloss.simulate(NEWICK, rho=0.5, mean_length=25, seed=4)
RHO = pytest.approx(spacerloss.estimate(NEWICK, IDS, estimator="proven_loss").rho)
ROWS = {strain: " ".join(map(str, array)) for strain, array in IDS.items()}
DNA = output.as_dna(IDS, np.random.default_rng(0))
GENOMES = output.genomes([DNA], output.REPEATS, np.random.default_rng(0))


def table(rows, header="strain\tspacers"):
    return "".join(f"{line}\n" for line in [header, *("\t".join(row) for row in rows)])


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The report, or the error, for `in` and `tree` and any other files."""
    monkeypatch.chdir(tmp_path)

    def estimate(*options, **files):
        for name, data in ({"tree": NEWICK} | files).items():
            (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        result = cli("estimate", "in", "--tree", "tree", "--json", *options)
        assert result.exit_code in (0, 2)
        return result.stderr if result.exit_code else json.loads(result.stdout)

    return lambda arrays, *options, **files: estimate(
        *options, **files, **({"in": arrays} if arrays else {})
    )


def rho(report):
    return only_locus(report)["estimates"]["proven_loss"]["rho"]


def said(report):
    return said_of_data(only_locus(report))


def packed(text):
    return gzip.compress(text.encode("utf-16"))


def test_every_file_may_be_gzipped(run):
    files = {
        "tree": NEWICK.replace("A", "X"),
        "groups": "A,u\nB,u\nC,v\nD,v\n",
        "names": "A,X\n",
    }
    options = "--groups", "groups", "--rename", "names"
    plain = run(table(ROWS.items()), *options, **files)
    assert rho(plain) == RHO
    files = {name: packed(text) for name, text in files.items()}
    assert run(packed(table(ROWS.items())), *options, **files) == plain


def fasta_files(name, _):
    return {f"{name}.fna": "".join(f">s\n{spacer}\n" for spacer in DNA[name])}


def cctk_files(*_):
    return {
        "Array_IDs.txt": table(((str(i), row) for i, row in enumerate(ROWS.values())), ""),
        "Array_representatives.txt": table(((str(i), s) for i, s in enumerate(ROWS)), ""),
    }


@pytest.mark.parametrize(
    "writer", [output.bakta, output.cctyper, output.crisprcasfinder, fasta_files, cctk_files]
)
def test_a_folders_files_may_be_gzipped(run, tmp_path, writer):
    files = list(output.write(tmp_path / "in", GENOMES, writer).rglob("*.*"))
    plain = run(None)
    assert rho(plain) == RHO
    for path in files:
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert run(None) == plain


def test_bad_compressed_files_are_named(run, tmp_path):
    text = table(ROWS.items())
    assert "in: this compressed file is damaged or cut short" in run(packed(text)[:-20])
    for pack in (bz2.compress, lzma.compress):
        whole = pack(text.encode())
        assert rho(run(whole)) == RHO
        for damaged in (whole[:-20], whole[:30] + bytes(20) + whole[50:]):
            assert "in: this compressed file is damaged or cut short" in run(damaged)
    assert "in: not text in a known encoding" in run(gzip.compress(packed(text)))
    assert "tree: larger than the limit of 100 MB" in run(
        text, tree=gzip.compress(b" " * 100_000_001)
    )
    (tmp_path / "in").unlink()
    output.write(tmp_path / "in", GENOMES)
    (tmp_path / "in/F.crisprs.gz").write_bytes(packed(text)[:30])
    assert "F.crisprs.gz: this compressed file is damaged" in run(None)


@pytest.mark.parametrize(
    ("names", "tips", "matched"),
    [
        ("s1;s10", "../asm/s1.fna.gz;../asm/s10.fna.gz", "../asm/s1.fna.gz;../asm/s10.fna.gz"),
        ("s1;s2", "o/s1/contigs.fa;o/s2/contigs.fa", "o/s1/contigs.fa;o/s2/contigs.fa"),
        ("C:\\d\\s1.fa;C:\\d\\s2.fa", "s1;s2", "s1;s2"),
        ("s1;s2", "/a/s1.fa;/b/s1.fa;/a/s2.fa", ";/a/s2.fa"),  # two tips fit
        ("345;9", "12/345;9", ";9"),  # no path
        ("O157:H7 (b);K-12;a|b", "O157_H7__b_;K_12;/x/a_b.fa", "O157_H7__b_;K_12;/x/a_b.fa"),
        ("S;S 1", "S;S-1", "S;S-1"),
        ("a#1;a-1", "a_1;b", ";"),  # two names fit
        ("a#1;a_1", "a_1;a-1", ";a_1"),
        ("1-11", "11-1", ""),
    ],
)
def test_paths_and_changed_punctuation_match_where_that_is_unambiguous(names, tips, matched):
    found = tips_of(names.split(";"), tips.split(";"))
    assert [found.get(name, "") for name in names.split(";")] == matched.split(";")


LAB = {strain: f"lab {9 - i}" for i, strain in enumerate(ROWS)}
IN_LAB = table((LAB[strain], row) for strain, row in ROWS.items())


@pytest.mark.parametrize("step", [1, -1])
def test_rename_pairs_names_in_either_order_and_holds_for_groups_and_exclusions(run, step):
    assert "--rename" in run(IN_LAB)
    names = table((pair[::step] for pair in [*LAB.items(), ("Z", "lab 0")]), "one\tother")
    assert rho(run(IN_LAB, "--rename", "names", names=names)) == RHO
    groups = table(zip(LAB.values(), "uuvvv", strict=True), "strain\tgroup")
    report = run(IN_LAB, "--rename", "names", "--groups", "g", "--exclude", "lab 5", g=groups)
    assert only_locus(report)["strains"] == 4
    plain = run(table(ROWS.items()), "--groups", "g", "--exclude", "E", g="A,u\nB,u\nC,v\nD,v\nE,v")
    assert report["comparisons"] == plain["comparisons"] != []


@pytest.mark.parametrize("row", ["{old},{new},milk", "7,{new},,{old}", "{old},ERR{new}1,{new},"])
def test_rename_finds_its_two_columns_among_others(run, row):
    names = "\n".join(row.format(old=old, new=new) for new, old in LAB.items())
    assert rho(run(IN_LAB, "--rename", "names", names=names)) == RHO


@pytest.mark.parametrize(
    ("one", "other", "is_slip"),
    [
        ("Milk", "Milk.", True),
        ("Lineage 1", "lineage_1", True),
        ("raw milk", "raw-milk", True),
        ("1.1", "11", False),
        ("O157+", "O157-", False),
        ("A", "A'", False),
    ],
)
def test_groups_that_differ_by_a_slip_are_refused(run, one, other, is_slip):
    groups = f"A,{one}\nB,{one}\nC,{other}\nD,soil\nE,soil\n"
    result = run(table(ROWS.items()), "--groups", "g", g=groups)
    assert ("spaces or punctuation" in result) == is_slip == isinstance(result, str)


def test_rename_gathers_the_contigs_of_one_file(run):
    arrays = [
        output.Placed(f"NZ_{i}.1 x", 900, output.REPEATS[0], DNA[s]) for i, s in enumerate(DNA)
    ]
    (report,) = output.minced("all", arrays).values()
    names = "".join(f"NZ_{i},{strain}\n" for i, strain in enumerate(DNA))
    assert rho(run(report, "--rename", "names", names=names)) == RHO


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("lab 9,A\nlab 9,B\n", "'lab 9' is paired with 'A' and with 'B'"),
        ("lab 9,A\nlab 8,A\n", "'lab 9', 'lab 8' would both be called 'A'"),
        ("x,y\n", "names none of the strains"),
        ("lab 9,A\nlab 8,\n", "'lab 8' has no new name"),
        ("", "holds no pair"),
    ],
)
def test_bad_renames_are_named(run, names, message):
    assert message in run(IN_LAB, "--rename", "names", names=names)


LONG = [(s, str(i), str(spacer)) for s, array in IDS.items() for i, spacer in enumerate(array)]
NUMBERED = [(f"r{i}", *row) for i, row in enumerate([*ROWS.items(), ("C", ROWS["C"])])]


@pytest.mark.parametrize(
    "text",
    [
        table(ROWS.items()) * 2,
        table([*LONG, *LONG[5:40]], "strain\tposition\tspacer"),
        table(NUMBERED, "run\tstrain\tspacers"),
        "".join(f">{s}\n{ROWS[s]}\n" for s in "ABCDEB"),
    ],
    ids=["twice over", "a row for each spacer", "another column differs", "fasta"],
)
def test_exact_copies_count_once(run, text):
    report = run(text)
    assert rho(report) == RHO
    assert sum("skipped" in warning for warning in said(report)) == 1


@pytest.mark.parametrize(
    ("tree", "is_refused"),
    [
        ("(((A:1,B:1):1,(C:1,D:1):1):1,E:1);", True),
        ("(((A:1,B:1):1,(C:1,D:1):1):.5,E:.5);", True),  # rooted anew
        ("((A:1,B:1):1,(C:1,D:1):1,E:1);", True),
        ("((A:1,B:1):1,(C:1,D:1):1,E:2);", False),
        ("((A:1,B:1,C:1):1,(D:1,E:1):1);", False),
        ("((A:1,B:1,C:1):2,(D:1,E:1,F:1):5);", False),
        ("(A:1,B:1,C:1,D:1,E:1,F:1);", False),
        ("((A:1,B:1):1,C:1);", False),
        ("(A:1,B:1);", False),
    ],
)
def test_a_tree_of_equal_lengths_is_refused_unless_they_could_be_real(tree, is_refused):
    arrays = spacerloss.simulate(tree, rho=0.1, mean_length=20, seed=1)  # which takes any tree
    for given in (tree, spacerloss.parse_tree(tree)):
        with (
            pytest.raises(spacerloss.InputError, match="cladogram") if is_refused else nullcontext()
        ):
            spacerloss.estimate(given, arrays)
    if is_refused:  # any other length may be meant
        with pytest.warns(UserWarning, match="If that length is made up"):
            spacerloss.estimate(replace(given, length=given.length / 2), arrays)


@pytest.mark.parametrize("rooting", [(), ("--midpoint",), ("--outgroup", "E")])
def test_strains_on_inner_nodes_are_named(run, rooting):
    tree = "((A:.1,B:.3)C.fa:.2,(D:.4,E:.2)98:.1);"
    assert "'C' on an inner node" in run(table(ROWS.items()), *rooting, tree=tree)
    dropped = run(table(ROWS.items()), *rooting, "--drop-unmatched", tree=tree)
    assert any("'C' on an inner node" in warning for warning in said(dropped))


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("strain\toctal", ["3771", "3731", "371"]),
        ("strain\tspoligotype", ["3771", "3731", "777777777760771"]),
        ("", ["77777777760771", "7777737760771", "37777760700"]),
    ],
)
def test_octal_codes_get_their_leading_zeros_back(tmp_path, header, codes):
    def read(spelt, notes):
        (tmp_path / "t").write_text(table(zip("ABC", spelt, strict=True), header))
        return read_arrays(tmp_path / "t", notes)

    assert read(codes, notes := []) == read([code.zfill(15) for code in codes], [])
    assert read(codes, [])["A"][-2:] == ["42", "43"]
    assert sum("leading zeros" in note for note in notes) == 1


def test_short_octal_codes_as_a_spreadsheet_shows_them(run):
    codes = {"A": 77777777760771, "B": 7777737760771, "C": 37777760701, "D": 3771, "E": 3731}
    plain, *others = (
        run(table(((s, spelt(code)) for s, code in codes.items()), "strain\toctal"))
        for spelt in (str, "{:,}".format, lambda code: f"{code:.{len(str(code)) - 1}E}")
    )
    assert [rho(other) for other in others] == [rho(plain)] * 2
    unknown = table(((s, str(code)) for s, code in (codes | {"E": "n/a"}).items()), "strain\toctal")
    assert "row 6: 'n/a' is no spoligotype" in run(unknown)


def test_type_numbers_are_not_taken_for_codes(tmp_path):
    (tmp_path / "t").write_text("strain\tspoligotype\nA\t1\nB\t53\nC\t1471\n")
    assert read_arrays(tmp_path / "t", [])["B"] == ["53"]


def wrapped(separator, width):
    """The arrays as a spacer FASTA file whose lines are cut at a fixed column."""
    said_of_data = {
        name: separator.join(f"Sp{100 + s}" for s in array) for name, array in IDS.items()
    }
    return "".join(
        f">{name}\n" + "".join(f"{text[at : at + width]}\n" for at in range(0, len(text), width))
        for name, text in said_of_data.items()
    )


@pytest.mark.parametrize("width", [50, 60, 61, 70])
@pytest.mark.parametrize("separator", [",", ", ", ";", "|", " ", "-DR-"])
def test_a_list_that_is_cut_into_lines_is_read_rightly_or_refused(run, separator, width):
    result = run(wrapped(separator, width))
    assert "a line break inside" in result if isinstance(result, str) else rho(result) == RHO


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",MAG,contig,spacers", "{index},{strain},c1,{spacers}"),
        ("Unnamed: 0,strain,spacers", "{index},{strain},{spacers}"),
        ("No.,Stamm,Spacers", "{index},{strain},{spacers}"),
        (",spacers", "{strain},{spacers}"),
        ("strain,# spacers,spacers", "{strain},{count},{spacers}"),
        ("strain,Spacers (n),Spacers", "{strain},{count},{spacers}"),
        ("name,spacer_count,cr1_spacers", "{strain},CR1: {count} CR2: 0,{spacers}"),
    ],
)
def test_indexes_and_counts_beside_the_spacers_are_not_read(run, header, row):
    rows = (
        row.format(index=index, strain=strain, spacers=spacers, count=len(IDS[strain]))
        for index, (strain, spacers) in enumerate(ROWS.items())
    )
    assert rho(run("\n".join([header, *rows]))) == RHO


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Number of spacers", "{}"), ("n_spacers", "{} 7 9"), ("spacers", "{} + 7")],
)
def test_counts_alone_are_refused(run, heading, cell):
    rows = ((strain, cell.format(len(array))) for strain, array in IDS.items())
    assert "count" in run(table(rows, f"strain\t{heading}"))


def test_rows_of_as_many_numbers_are_doubted(tmp_path):
    (tmp_path / "a.csv").write_text("".join(f"s{i},{20 + i},{10 + i % 2}\n" for i in range(6)))
    read_arrays(tmp_path / "a.csv", notices := [])
    assert "every array has just 2 numbers" in notices[0]


def test_rows_with_no_name_are_refused(run):
    rows = {name: list(map(str, array)) for name, array in IDS.items()}
    nameless = "".join(f"{','.join(row[start:])}\n" for row in rows.values() for start in (0, 2))
    run_on = "".join(f"{n},{','.join(r[:15])}\n{','.join(r[15:])}\n" for n, r in rows.items())
    in_a_cell = "".join(f"{n},{' '.join(r[:15])}\n{' '.join(r[15:])}\n" for n, r in rows.items())
    for text in (nameless, run_on, in_a_cell, "\n".join(map(",".join, DNA.values()))):
        assert "this row has no strain name" in run(text)
    assert "If the rows have no strain name" in run("1,2,3,4\n1,3,4\n5,6,4\n")
    assert "first column looks like spacers" in run("1,2,3,4\n7,3,4\n5,6,4\n")


def test_strains_may_be_numbered_as_spacers_are(run):
    numbers = str.maketrans("ABCDE", "12345")
    rows = "".join(f"{name},{row.replace(' ', ',')}\n" for name, row in ROWS.items())
    assert rho(run(rows.translate(numbers), tree=NEWICK.translate(numbers))) == RHO


@pytest.mark.parametrize(
    "name",
    [
        "contig{array}|1_5000_6348|1_{place}_{start}_{end}|32",
        "contig7_{array}:{place}",
        "spacer {place}",
        "NC_1.1:{start}-{end}",
    ],
)
def test_the_arrays_in_a_strains_fasta_file_are_told_apart(run, tmp_path, name):
    other = spacerloss.simulate(NEWICK, rho=0.5, mean_length=25, seed=9)
    loci = DNA, output.as_dna(other, np.random.default_rng(1))
    (tmp_path / "in").mkdir()
    for strain in IDS:
        with (tmp_path / "in" / f"{strain}.fa").open("w") as file:
            for array, locus in enumerate(loci, 1):
                for place, spacer in enumerate(locus[strain], 1):
                    start = 10_000 * array + 60 * place
                    fields = {"array": array, "place": place, "start": start, "end": start + 31}
                    print(f">{name.format(**fields)}\n{spacer}", file=file)
    expected = [
        spacerloss.estimate(NEWICK, arrays, estimator="proven_loss").rho for arrays in (IDS, other)
    ]
    found = [locus["estimates"]["proven_loss"]["rho"] for locus in run(None)["loci"]]
    assert sorted(found) == pytest.approx(sorted(expected))


@pytest.mark.parametrize("names", ["sp1 sp2 sp7 sp8", "A7 A8 B3 B4", "x x x x", "s1 s2 s3 s4"])
def test_names_that_do_not_count_anew_are_one_array(names):
    assert arrays_by_name(names.split()) == [("", range(4))]


def test_cells_with_no_value_are_not_read_in_silence(run):
    rows = [(name, "n/a" if name == "A" else "1", row) for name, row in ROWS.items()]
    assert "row 2: the locus is missing" in run(table(rows, "strain\tlocus\tspacers"))
    assert "every array is empty" in said(run(table((name, "") for name in ROWS)))[0]
