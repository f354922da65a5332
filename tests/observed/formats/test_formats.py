"""One data set in every format gives one result."""

import datetime
import io
import textwrap

import numpy as np
import openpyxl
import pytest
from helpers import cli, read_arrays, read_loci
from hypothesis import given, settings
from hypothesis import strategies as st

from spacerloss import Batch, InputError, parse_tree
from spacerloss.observed.formats.dna import reverse_complement

TREE = "((Aé:0.2,B:0.3):0.1,(C:0.2,D:0.4):0.3,E:0.9);"
ARRAYS = {
    "Aé": [20, 10, 11, 12, 14, 15],
    "B": [21, 20, 10, 12, 13, 14, 15],
    "C": [22, 11, 12, 13, 15],
    "D": [23, 22, 10, 11, 13, 14],
    "E": [],
}
DNA = {i: "".join(np.random.default_rng(i).choice(list("ACGT"), 30)) for i in range(30)}
WIDE = [[name, *array] for name, array in ARRAYS.items()]
CELL = [["Strain", "Spacers"], *([name, ", ".join(map(str, a))] for name, a in ARRAYS.items())]
LONG = [[name, i, s] for name, array in ARRAYS.items() for i, s in enumerate(array, 8)]
LONG = [["strain", "position", "spacer"], *LONG[::-1], ["E", "", ""]]


def text_table(rows, delimiter):
    cells = ((f'"{c}"' if delimiter in str(c) else str(c) for c in row) for row in rows)
    return "".join(delimiter.join(row) + "\n" for row in cells)


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def sequences(array, change=str):
    return "".join(f">spacer\n{change(DNA[spacer])}\n" for spacer in array)


FASTA = "".join(f">{name}\n{', '.join(map(str, array))}\n" for name, array in ARRAYS.items())
TEXTS = {
    "fasta": FASTA,
    "fasta wrapped": FASTA.replace("12, ", "12,\n").replace("13, ", "13\n").replace(">", "> "),
    "fasta with spaces": FASTA.replace(",", ""),
    "one cell tsv": text_table(CELL, "\t"),
    "one cell csv": text_table(CELL, ","),
    "one cell semicolons": text_table(CELL, ";"),
    "one cell no header": text_table(CELL[1:], "\t").replace(",", ""),
    "many cells": text_table([["STRAIN", "Spacer 1", "Spacer 2"], *WIDE], ","),
    "many cells no header": text_table(WIDE, ";"),
    "many cells from R": text_table(
        [["name", *range(1, 8)], *((r + ["NA"] * 7)[:8] for r in WIDE)], ","
    ),
    "other columns": text_table([[i, *row, "x"] for i, row in enumerate(CELL)], "\t"),
    "row numbers": text_table([[i or "Index", *row] for i, row in enumerate(CELL)], ";"),
    "columns out of order": text_table(
        [
            ["strain", "s2", "s1", *(f"s{i}" for i in range(3, 8))],
            *(r[:1] + r[2:0:-1] + r[3:] for r in WIDE),
        ],
        ",",
    ),
    "numbers respelt": text_table(WIDE, ";").replace("12", "1,2E+01", 1).replace("14", "14.0", 1),
    "python lists": text_table(
        [CELL[0], *([name, list(map(str, a))] for name, a in ARRAYS.items())], "\t"
    ),
    "R matrix": text_table([[f'"V{i}"' for i in range(1, 8)], *WIDE], " "),
    "R matrix as csv": text_table([["", *(f"V{i}" for i in range(1, 8))], *WIDE], ","),
    "R row names": text_table([LONG[0], *([i, *row] for i, row in enumerate(LONG[1:], 1))], "\t"),
    "bars in ids": FASTA.replace(", 1", ", I-E|1")
    .replace(", 2", ", I-E|2")
    .replace("\n2", "\nI-E|2"),
    "semicolons in ids": text_table(
        [CELL[0], *([n, " ".join(f"E;{s}" for s in a)] for n, a in ARRAYS.items())], "\t"
    ),
    "bars between ids": text_table(CELL, "\t").replace(", ", "|"),
    "locus first, in words": text_table(
        [["locus", *CELL[0]], *(["type I E", *row] for row in CELL[1:])], "\t"
    ),
    "arrays under a locus's heading": text_table(
        [["CRISPR", "strain"], *(row[::-1] for row in CELL[1:])], "\t"
    ),
    "in a Markdown fence": "```csv\n" + text_table(WIDE, ",") + "```\n",
    "unknown header": text_table([["Bug", "What it has"], *CELL[1:]], "\t"),
    "strand column": text_table(
        [["strain", "position", "strand", "spacer"]]
        + [[n, 900 - i if n < "C" else i, "-+"[n >= "C"], s] for n, i, s in LONG[1:-1]]
        + [["E"]],
        ",",
    ),
    "long": text_table(LONG, ","),
    "long reordered": text_table([row[::-1] for row in LONG], "\t"),
    "long untidy": "My arrays, 2024;;\n;;\n" + text_table(LONG, " ; ").replace("\n", "\n;;\n"),
    "long with sep": "sep=;\n" + text_table(LONG, ";"),
    "sequences": text_table([[name, *(DNA[s] for s in a)] for name, a in ARRAYS.items()], ","),
}
FOLDER = {f"{name}.fa": sequences(array) for name, array in ARRAYS.items()}
TURNED = sequences(ARRAYS["C"][::-1], reverse_complement)
STRAINS = "".join(f"{i}\t{name}\n" for i, name in enumerate(ARRAYS))
FOLDERS = {
    "plain": FOLDER,
    "lower case": FOLDER | {"C.fa": sequences(ARRAYS["C"], str.lower), "notes.txt": "hello"},
    "one turned": FOLDER | {"C.fa": TURNED},
    "other strand only": FOLDER | {"C.fa": sequences(ARRAYS["C"], reverse_complement)},
    "strand folders": {f"pos_strand/{f}": t for f, t in FOLDER.items() if f != "C.fa"}
    | {"neg_strand/C.fna": TURNED},
    "cctk ids": {
        "Array_IDs.txt": "".join(
            f"{i}\t{' '.join(map(str, a))}\n" for i, a in enumerate(ARRAYS.values())
        ),
        "Array_representatives.txt": STRAINS,
    },
    "cctk sequences": {
        "Array_seqs.txt": "".join(
            f"{i}\t{' '.join(map(DNA.get, a))}\n" for i, a in enumerate(ARRAYS.values())
        ),
        "Array_representatives.txt": STRAINS,
    },
}


def write(folder, content):
    """A file from text or bytes, or a folder from a dict."""
    path = folder / "arrays"
    for name, data in content.items() if isinstance(content, dict) else [("", content)]:
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def is_the_data_set(arrays):
    read, wanted = (Batch.of(parse_tree(TREE), data) for data in (arrays, ARRAYS))
    same = np.array_equal(read.spacers, wanted.spacers) and np.array_equal(
        read.lengths, wanted.lengths
    )
    return same and set(arrays) == set(ARRAYS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", TEXTS)
def test_text_formats(name, encoding, tmp_path):
    text = TEXTS[name] if encoding == "utf-8" else TEXTS[name].replace("\n", " \r\n")
    assert is_the_data_set(read_arrays(write(tmp_path, text.encode(encoding)), [], tips=ARRAYS))


@pytest.mark.parametrize("rows", [WIDE, CELL, LONG], ids=["many cells", "one cell", "long"])
def test_workbooks(rows, tmp_path):
    shifted = [[], *([None, *row] for row in rows)]
    assert is_the_data_set(read_arrays(write(tmp_path, workbook(shifted)), []))


@pytest.mark.parametrize("name", FOLDERS)
def test_folders(name, tmp_path):
    warnings = []
    assert is_the_data_set(read_arrays(write(tmp_path, FOLDERS[name]), warnings))
    assert any("Turned 1 array" in warning for warning in warnings) == (name == "one turned")


def test_options_for_reading(tmp_path):
    backward = text_table([[name, *array[::-1]] for name, array in ARRAYS.items()], ",")
    path = write(tmp_path / "a", backward.encode("mac-roman"))
    assert is_the_data_set(
        read_arrays(path, [], leader_last=True, encoding="mac-roman", format="table")
    )

    warnings = []
    path = write(
        tmp_path / "b",
        FOLDER
        | {"C.fa": TURNED.replace(reverse_complement(DNA[13]), reverse_complement(DNA[13][1:]))},
    )
    assert is_the_data_set(read_arrays(path, []))
    assert not is_the_data_set(read_arrays(path, [], merge_distance=0))
    assert is_the_data_set(read_arrays(path, warnings, merge_distance=1))
    assert any("Merged 1 spacer sequence" in warning for warning in warnings)

    loci = {
        "Array_IDs.txt": "1\ta b\n2\tc\n3\ta\n",
        "Array_representatives.txt": "1\tX Y\n2\tX\n3\tZ",
    }
    chosen = read_arrays(write(tmp_path / "c", loci) / "Array_IDs.txt", [], cctk_arrays=["1", "3"])
    assert chosen == {"X": ["a", "b"], "Y": ["a", "b"], "Z": ["a"]}


def test_fasta_wrapped_at_a_fixed_column_is_joined(tmp_path):
    ids = [str(i) for i in range(95, 140)]
    lines = textwrap.wrap(",".join(ids), 41)
    text = "\n".join([">A", *lines, ">B", "95"])
    assert read_arrays(write(tmp_path, text), []) == {"A": ids, "B": ["95"]}


def test_a_line_break_in_a_cell_leaves_no_trace(tmp_path):
    rows = [CELL[0], *([name, f"{cell}_x000D_\n"] for name, cell in CELL[1:])]
    assert is_the_data_set(read_arrays(write(tmp_path, workbook(rows)), []))


def test_a_name_that_starts_with_an_equals_sign_stays_text(tmp_path):
    assert read_arrays(write(tmp_path, workbook([["=A", 1], [7.0, 2]])), []) == {
        "=A": ["1"],
        "7": ["2"],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no arrays"),
        ("A\nB\n", "has one column"),
        (
            "strain,s1,s2,s3\nA,ja,nein,ja\nB,ja,ja,ja\n",
            "presence and absence, with the marks 'ja'",
        ),
        (FASTA + ">B\n1\n", "line 11: strain 'B' is given twice.*line 3"),
        ("title\n" + FASTA, "line 1: 'title' stands before"),
        (">A\n1, 2\n>B\n1 2\n", "'1 2' may be one spacer or several"),
        ("A,1,#REF!\nB,1,2\n", "row 1: holds the error #REF!"),
        ("A,1,2\nB,not sequenced\n", "strain 'B' has 'not sequenced'"),
        (">\n1, 2\n", "no strain name"),
        (FOLDER["B.fa"], "Give the folder"),
        (TREE, "looks like a tree"),
        (TEXTS["long"] + "B,9,77\n", "'B' has position 9 twice"),
        (TEXTS["long"] + "B,first,77\n", "'first' is not a whole number"),
        ("strain,spacer\nA,1\nA,2\n", "add a column called 'position'"),
        (
            "strain,s1,s2,s3\nA,1,0,1\nB,0,NA,1\nC,1,1,1\nD,1,1,1\n",
            "'s2' is 'NA', which is neither",
        ),
        (
            f"A\t{'10' * 21}1\nB\t1.10E+42\nC\t{'1' * 43}\n",
            "row 2: '1.10E.42' is a code that a spread",
        ),
        (f"A\t1.10E+42\nB\t{'1' * 43}\nC\t{'10' * 21}1\n", "row 1: '1.10E.42' is a code that"),
        ("A\t1.10E+42\n", "rounded to a number"),
        ("A\t7.77778E+14\nB\t7.76778E+14\n", "rounded to a number"),
        (workbook([["A", 1.1e42], ["B", 1.01e42]]), "rounded|zeros after 15"),
        (f"A\t{'10' * 21}1\nB\t{'1' * 42}\nC\t{'1' * 43}\n", "42 digits, and most have 43"),
        (
            workbook([["A", "106,105,104"], ["B", 106105103]]),
            "row 2: '106105103' looks like a list",
        ),
        ('A,"106,105,104"\nB,106.105\n', "made into one number"),
        ("A\t1,2,3\nB\t1|2\n", "'1|2' may be one spacer or several"),
        (
            "strain,array start,array end\nA,10,900\nB,20,800\n",
            "none of the columns .* holds spacers",
        ),
        ("strain\tposition\tstrand\tspacer\nA\t1\tup\t5\nA\t2\tup\t6\n", "strand 'up' is neither"),
        ("pilercr v1.06\nBy Robert C. Edgar\n", "report of PILER-CR.*give Bakta's"),
        ("Contig\tCRISPR\tStart\tEnd\tConsensus_repeat\n", "holds no spacers.*spacers/"),
        (
            "c1\tminced\trepeat_region\t5\t900\t9\t.\t.\tID=CRISPR1\n",
            "without its spacers' sequences",
        ),
        ({"A.fna": ">chromosome\n" + "ACGT\n" * 500}, "If this is a genome, add --format genomes"),
        ('strain,spacers\nA,"1,2\nB,3\n', "Check the quotes"),
        (b"\x1f\x8b\x08", "compressed file is damaged"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\x03\x04", "not a readable xlsx"),
        (workbook(CELL, LONG), "any of the sheets"),
        (workbook([["A", datetime.date(2020, 3, 1)]]), "holds the date"),
        (FOLDER | {"neg_strand/C.fa": TURNED}, "strain 'C' is given twice"),
        ({"A.fa": FASTA}, "not a DNA sequence"),
        ({"photo.png": ""}, "holds no FASTA file"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_bad_files_are_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_arrays(write(tmp_path, content), [])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("A,sp1,sp2\nB,Sp1,sp2\n", "differ only in case"),
        ("A,1,2\nB,NA,NA\n", "no spacer in the row of 'B'"),
    ],
)
def test_doubtful_readings_are_reported(content, warning, tmp_path):
    warnings = []
    read_arrays(write(tmp_path, content), warnings)
    assert any(warning in text for text in warnings)


def test_the_first_code_is_no_header_however_a_spreadsheet_shows_it(tmp_path):
    codes = {"A": 776777777760771, "B": 777777777760771, "C": 676773777777600}
    plain, in_thousands = (
        read_arrays(write(tmp_path, "".join(f"{s};{c:{style}}\n" for s, c in codes.items())), [])
        for style in ("", ",")
    )
    assert list(in_thousands) == list(codes)
    assert in_thousands == plain


@pytest.mark.parametrize(("corner", "stem"), [("", "spacer"), ("SB", "sp"), ("strain", "DVR")])
def test_presences_whose_columns_were_sorted_by_name_are_read_by_number(corner, stem, tmp_path):
    names = [f"{stem}{number}" for number in range(1, 13)]
    arrays = {"A": names, "B": names[:1] + names[3:10]}
    rows = [[s, *(int(name in array) for name in sorted(names))] for s, array in arrays.items()]
    path = write(tmp_path, text_table([[corner, *sorted(names)], *rows], ","))
    assert read_arrays(path, []) == arrays


def test_lists_whose_columns_were_sorted_by_name_need_a_header_that_we_know(tmp_path):
    path = write(tmp_path, "bug,spacer1,spacer10,spacer2\nA,a,c,b\nB,a,d,b\n")
    with pytest.raises(InputError, match="the strains' column 'strain'"):
        read_loci(path, [], tree=None)


def test_an_unknown_header_is_no_strain_in_any_locus(tmp_path):
    text = "bug\tfirst spacers\tsecond spacers\nA\ta b c\tx y z\nB\ta c\tx z\n"
    loci = read_loci(write(tmp_path, text), warnings := [], tree=None)
    assert [list(locus) for locus in loci] == [["A", "B"]] * 2
    assert "looks like a header" in warnings[0]


def test_presences_name_a_locus_column_that_they_do_not_use(tmp_path):
    read_arrays(write(tmp_path, "strain,locus,s1,s2,s3\nA,I,1,0,1\nB,II,1,1,0\n"), warnings := [])
    assert "ignored 1 column: 'locus'" in warnings[0]


def test_too_many_spacers_are_refused(tmp_path):
    row = ",".join(map(str, range(2001)))
    with pytest.raises(InputError, match="limit of 2,000,000 spacers"):
        read_arrays(write(tmp_path, "".join(f"s{i},{row}\n" for i in range(1000))), [])


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_arrays(tmp_path / "huge", [])


NEXUS = f"#NEXUS\nbegin taxa; dimensions ntax=5; taxlabels Aé B C D E; end;\nbegin trees; translate 1 B; tree t = [&R] {TREE.replace('B', '1')} end;"  # noqa: E501
TARGETS = {
    "newick": ("tree", TREE),
    "nexus": ("tree", NEXUS),
    "spectrum": ("spectrum", "3 2 4 1 0\n"),
    "xlsx": ("arrays", workbook(LONG)),
    "cctk": ("arrays/Array_representatives.txt", STRAINS),
    "folder": ("arrays/B.fa", FOLDER["B.fa"]),
    **{
        name: ("arrays", TEXTS[name])
        for name in ("fasta wrapped", "one cell csv", "many cells", "long")
    },
}
JUNK = st.binary(max_size=3) | st.text("()[]:;,'\">#=-.e0 \t\n", max_size=4).map(str.encode)


@pytest.mark.parametrize("name", TARGETS)
@settings(max_examples=100)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), JUNK), min_size=1, max_size=3))
def test_damaged_files_never_give_a_traceback(name, tmp_path_factory, edits):
    folder = tmp_path_factory.getbasetemp() / f"damaged {name}"
    write(folder, {"cctk": FOLDERS["cctk ids"], "folder": FOLDER}.get(name, FASTA))
    (folder / "tree").write_bytes(TREE.encode())
    target, data = TARGETS[name]
    data = data if isinstance(data, bytes) else data.encode()
    for share, cut, insert in edits:
        place = int(share * len(data))
        data = data[:place] + insert + data[place + cut :]
    (folder / target).write_bytes(data)
    source = ["--spectrum", folder / "spectrum"] if name == "spectrum" else [folder / "arrays"]
    result = cli("estimate", *source, "--tree", folder / "tree", "--json")
    assert result.exit_code == 0 or (result.exit_code == 2 and result.stderr.startswith("Error: "))
