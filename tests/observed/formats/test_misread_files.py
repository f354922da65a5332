"""No file is read as something that it is not."""

import io
import zipfile

import finder_output as output
import openpyxl
import pytest
from helpers import read_loci

import spacerloss

DNA = output.spacers(24, seed=1)
ARRAYS = {name: [DNA[20 + i], *DNA[:20]] for i, name in enumerate("ABCD")}
IDS = {name: [str(21 + i), *map(str, range(20, 0, -1))] for i, name in enumerate("ABCD")}


def table(arrays, between=", "):
    return "".join(f"{name}\t{between.join(array)}\n" for name, array in arrays.items())


def folder(path, entries):
    for name, array in ARRAYS.items():
        (path / f"{name}.fa").write_text("".join(f">{k}\n{x}\n" for k, x in entries(array)))
    return path


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table({name: sorted(array) for name, array in ARRAYS.items()}), "sorted as text"),
        (table({name: sorted(array) for name, array in IDS.items()}), "sorted as text"),
        ("\t".join(["", *sorted(DNA)]) + "\nA" + "\t1" * 24 + "\nB" + "\t0\t1" * 12, "sorted as"),
        (table(IDS, "-"), "would be a single spacer"),
        (table(ARRAYS, ""), "may be whole arrays"),
        (table(IDS).replace("12, 11, 10", "12//10", 1), "holds the mark of a break"),
        ('[{"id": "A", "spacers": ["x", "y"]}]', "this is JSON"),
        ("A\tCRISPRidentify\tspacer\t5\t9\t3\t+\t.\tNote=ACGTACGT\n", "CRISPRidentify"),
    ],
    ids=range(8),
)
def test_what_cannot_be_arrays_in_their_order_is_refused(tmp_path, text, cause):
    (path := tmp_path / "arrays.txt").write_text(text)
    with pytest.raises(spacerloss.InputError, match=cause):
        read_loci(path, [], None)


def test_ids_that_count_up_are_not_taken_for_sorted(tmp_path):
    arrays = {"A": ["10", "11", "2", "3"], "B": ["12", "2", "3"], "C": ["1", "2", "3"]}
    (path := tmp_path / "arrays.txt").write_text(table(arrays))
    assert read_loci(path, [], None)[0].arrays == arrays


def test_entries_that_are_sorted_by_name_are_put_back_if_the_names_count_them(tmp_path):
    folder(tmp_path, lambda array: sorted((f"1.{k}", x) for k, x in enumerate(array, 1)))
    assert read_loci(tmp_path, [], None)[0].arrays == ARRAYS
    folder(tmp_path, lambda array: sorted((f"id{7 * DNA.index(x)}", x) for x in array))
    with pytest.raises(spacerloss.InputError, match="sorted by their names"):
        read_loci(tmp_path, [], None)


def test_an_entry_with_a_whole_array_is_no_spacer(tmp_path):
    folder(tmp_path, lambda array: [("one", " ".join(array[:12])), ("two", " ".join(array[12:]))])
    with pytest.raises(spacerloss.InputError, match="may be whole arrays"):
        read_loci(tmp_path, [], None)


def test_notes_beside_loci_are_no_locus(tmp_path):
    rows = (f"{s};{', '.join(x)};a - Kind: P, Fit: 1 | b, c\n" for s, x in IDS.items())
    (path := tmp_path / "t.csv").write_text("name;cr1_spacers;crispr_info\n" + "".join(rows))
    assert [locus.arrays for locus in read_loci(path, [], None)] == [IDS]


def test_a_formula_with_no_value_and_an_archive_are_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in (["strain", "spacers"], ["A", "1, 2, 3"], ["B", '=IF(B2="","",B2)']):
        book.active.append(row)
    book.save(path := tmp_path / "t.xlsx")
    with pytest.raises(spacerloss.InputError, match=r"row 3: the formula .* has no value"):
        read_loci(path, [], None)
    # Once it is computed to empty text, it has one.
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="B3"', b'r="B3" t="str"'))
    assert read_loci(path, [], None)[0]["B"] == []
    with pytest.raises(spacerloss.InputError, match="Unpack it"):
        read_loci(path.rename(tmp_path / "genomes.zip"), [], None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((A:1,B:1):0.5:96,C:2);", "two numbers, ':0.5:96'"),
        ("((A:1,B:1):0.5::0.3,C:2);", "two numbers"),
        ("((A,B),C):0.0;", "-wbtl"),
    ],
)
def test_what_is_no_tree_with_lengths_is_refused(text, cause):
    with pytest.raises(spacerloss.InputError, match=cause):
        spacerloss.parse_tree(text)


def test_a_utree_is_a_tree():
    text = "#NEXUS\nBEGIN TREES;\n UTREE 1 = ((A: 1,B: 1) [&95%={0.1, 0.9}]: 2,C: 3);\nEND;"
    assert spacerloss.parse_tree(text).length.sum() == 7
