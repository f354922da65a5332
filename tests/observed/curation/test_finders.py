"""From array finders' output to loci: readers, matching, grouping, direction and names."""

import json
from collections import Counter
from dataclasses import replace
from functools import partial

import finder_output as output
import numpy as np
import pytest
from finder_output import REPEATS, Placed, either_strand, outcome
from helpers import cli, read_arrays, read_loci
from hypothesis import given, settings
from hypothesis import strategies as st
from json_report import only_locus, said_of_data

import spacerloss
from spacerloss import InputError
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.curation.names import tips_of
from spacerloss.observed.curation.spacers import similar_sequences
from spacerloss.observed.formats.dna import reverse_complement

NEWICK = "(((A:.1,B:.1):.3,(C:.2,D:.2):.2):.3,(E:.3,F:.3):.4);"
TREE, RNG = spacerloss.parse_tree(NEWICK), np.random.default_rng(1)
LONG, SHORT = (
    output.as_dna(spacerloss.simulate(TREE, rho=0.4, mean_length=length, seed=length), RNG)
    for length in (30, 16)
)
GENOMES = output.genomes([LONG, SHORT], REPEATS[:1] * 2, RNG)
WRITERS = {
    "minced": output.minced,
    "minced spacers": output.minced_spacers,
    "crisprcasfinder": output.crisprcasfinder,
    "cctyper": output.cctyper,
    "bakta": output.bakta,
    **{f"{name} gff": partial(output.gff, dialect=name) for name in output.GFF_DIALECTS},
}
OTHER = output.as_dna({"x": range(9)}, RNG)["x"]


@pytest.fixture
def loci(tmp_path):
    """The loci, with the warnings in `loci.warnings`."""

    def read(writer=output.minced, options=(), **changes):
        folder = output.write(
            tmp_path / str(len(list(tmp_path.iterdir()))), GENOMES | changes, writer
        )
        warnings = []
        result = read_loci(folder, warnings, TREE, **dict(options))
        read.warnings = " ".join(warnings)
        return result

    return read


def are_the_truth(loci, truth=(LONG, SHORT)):
    return [either_strand(locus.arrays) for locus in loci] == list(map(either_strand, truth))


def plus(*arrays, repeat=REPEATS[0]):
    return [Placed(f"c{i}", 5000, repeat, spacers) for i, spacers in enumerate(arrays)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", WRITERS)
def test_each_finder_gives_the_true_loci_in_any_encoding(name, encoding, tmp_path):
    for path in output.write(tmp_path, GENOMES, WRITERS[name]).rglob("*.*"):
        if encoding != "utf-8":
            path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    warnings = []
    assert are_the_truth(read_loci(tmp_path, warnings, TREE))
    assert warnings == []


@pytest.mark.parametrize("name", WRITERS)
def test_one_run_on_many_genomes_goes_by_the_contigs_names(name, tmp_path):
    arrays = [
        replace(a, contig=f"{strain}_{a.contig}") for strain in GENOMES for a in GENOMES[strain]
    ]
    (path,) = output.write(tmp_path, {"all": arrays}, WRITERS[name]).iterdir()
    assert are_the_truth(read_loci(path, [], TREE))


def test_a_genomes_other_files_are_passed_over(loci):
    def everything(name, arrays):
        bare_gff = "##gff-version 3\nc\tminced\trepeat_region\t1\t99\t3\t.\t.\tID=CRISPR1\n"
        others = {f"{name}.gff": bare_gff, f"{name}.fna": ">c\n" + "ACGT" * 900, "notes.md": "x"}
        return output.minced(name, arrays) | output.minced_spacers(name, arrays) | others

    assert are_the_truth(loci(everything))
    assert "'notes.md'" in loci.warnings


def test_the_folder_that_a_mac_adds_to_an_archive_is_no_genome(loci):
    def unzipped(name, arrays):
        return output.crisprcasfinder(name, arrays) | {f"__MACOSX/._{name}": "x"}

    assert are_the_truth(loci(unzipped))
    assert loci.warnings == ""


@pytest.mark.parametrize("name", WRITERS)
def test_an_empty_result_is_no_array_of_no_spacers(loci, name):
    found = loci(WRITERS[name], C=[])
    assert [(len(locus.arrays), locus.lacking) for locus in found] == [(5, ["C"])] * 2
    assert "No array was found in 1 strain, so left out: 'C'" in loci.warnings


@pytest.mark.parametrize("writer", [output.crisprcasfinder, output.cctyper])
def test_arrays_of_low_evidence_are_left_out_unless_asked_for(loci, writer):
    weak = {s: [*GENOMES[s], Placed("z", 9, REPEATS[2], OTHER[:2], level=1)] for s in "AB"}
    assert are_the_truth(loci(writer, **weak))
    assert "Left out 2 arrays of low evidence" in loci.warnings
    assert len(loci(writer, {"keep_low_evidence": True}, **weak)) == 3


def test_a_list_of_cas_genes_left_open_does_no_harm(loci):
    def unclosed(name, arrays):
        files = output.crisprcasfinder(name, arrays)
        return {file: text.replace('"Cas": []', '"Cas":[') for file, text in files.items()}

    assert are_the_truth(loci(unclosed))
    assert "A/result.json: not valid JSON" in loci.warnings


@pytest.mark.parametrize("writer", [output.minced, output.crisprcasfinder])
def test_a_file_cut_short_is_refused(loci, writer):
    def cut(name, arrays):
        return {file: text[: len(text) * 3 // 4] for file, text in writer(name, arrays).items()}

    with pytest.raises(InputError, match=r"cut short|not a whole|no row of an array"):
        loci(cut)


SPELLINGS = {
    "three bases wrong": lambda s: (
        s[:3]
        + s[3:12].translate(str.maketrans("ACGT", "CGTA"))[:1]
        + s[4:14]
        + "".join(reverse_complement(b) for b in s[14:16])
        + s[16:]
    ),
    "a base missing": lambda s: s[:12] + s[13:],
    "a base added": lambda s: s[:20] + "A" + s[20:],
    "unknown bases": lambda s: s[:9] + "NNNN" + s[13:],
    "shifted by four": lambda s: REPEATS[0][-4:] + s[:-4],
    "a piece of repeat": lambda s: s + REPEATS[0][:15],
    "repeat at both ends": lambda s: REPEATS[0][-5:] + s + REPEATS[0][:6],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_one_spacer_are_merged_and_reported(loci, name):
    def numbered(arrays):
        batch = spacerloss.Batch.of(TREE, arrays)
        return batch.spacers.tolist()

    misspelt = plus([SPELLINGS[name](spacer) for spacer in LONG["C"]], SHORT["C"])
    first, _ = loci(C=misspelt)
    assert numbered(first.arrays) == numbered(LONG)
    shared = set(LONG["C"]) & {s for strain in "ABDEF" for s in LONG[strain]}
    assert len(first.merged) == len(shared)
    assert f"Merged {len(shared)} spacer sequences" in loci.warnings
    assert not any(locus.merged for locus in loci(options={"merge_distance": 0}, C=misspelt))


def test_similar_spacers_in_different_places_stay_apart(loci):
    old = next(s for s in LONG["A"][::-1][3:] if s not in LONG["E"])
    for strain in "AE":  # in the same array, and at the leader of another
        again = [SPELLINGS["a base added"](old), *LONG[strain]]
        assert not loci(**{strain: plus(again, SHORT[strain])})[0].merged
        assert "Kept 1 sequence apart" in loci.warnings


def test_unrelated_spacers_are_never_merged():
    spacers = output.as_dna({"all": range(6000)}, np.random.default_rng(2))["all"]
    with_repeat = [REPEATS[0][-6:] + spacer + REPEATS[0][:12] for spacer in spacers[:1000]]
    assert similar_sequences(spacers[1000:] + with_repeat) == {}


def test_a_spacer_of_only_n_is_unknown(loci):
    inner = next(
        i for i in range(5, 25) if " ".join(LONG["A"][i - 1 : i + 2]) in " ".join(LONG["B"])
    )
    blank = {
        "A": ["N" * 32, *LONG["A"][:inner], "N" * 32, *LONG["A"][inner + 1 :]],
        "E": ["N" * 32, *LONG["E"]],
    }
    found = loci(**{s: plus(array, SHORT[s]) for s, array in blank.items()})
    assert are_the_truth(found)
    assert "1 spacer in 'A' had mostly N for bases, and could be told" in loci.warnings
    assert found[0].breaks == {"A": (0,), "E": (0,)}


@pytest.mark.parametrize("where", ["a finder", "a contig's end", "a contig's end, turned"])
def test_the_pieces_of_a_split_array_are_joined(loci, where):
    head, tail, short = plus(LONG["A"][:18], LONG["A"][18:], SHORT["A"])
    if where == "a finder":
        tail = replace(tail, contig=head.contig, start=head.end + 70)
    elif where.endswith("turned"):
        head = Placed.of("z", 1, head.repeat, head.spacers, minus=True)
    assert are_the_truth(loci(A=[tail, short, head]))
    assert "Joined the pieces of 1 split array, in 'A'" in loci.warnings


def test_two_loci_that_share_a_spacer_stay_two(loci):
    short = {strain: [*array, LONG["A"][-1]] for strain, array in SHORT.items()}
    assert are_the_truth(loci(**{s: plus(LONG[s], short[s]) for s in LONG}), (LONG, short))


def test_a_distant_strain_joins_by_its_repeat_and_that_is_said(loci):
    genomes = {s: plus(LONG[s]) + plus([], SHORT[s], repeat=REPEATS[1])[1:] for s in LONG}
    genomes["F"] = [Placed.of("c", 1, REPEATS[1], OTHER, minus=True)]
    by_length = sorted(loci(**genomes), key=lambda locus: len(locus.arrays))
    assert are_the_truth(by_length, ({s: LONG[s] for s in "ABCDE"}, SHORT | {"F": OTHER}))
    assert by_length[0].lacking == ["F"]
    assert "'F' share no spacer with the main group" in loci.warnings


def test_simulated_loci_and_directions_come_out_right():
    results = Counter(outcome(seed, REPEATS[:1] * 2) for seed in range(40))
    assert results["right"] >= 38
    assert results["silent"] == 0


def estimate(folder, path, *options):
    (folder / "t.nwk").write_text(NEWICK)
    result = cli("estimate", path, "--tree", folder / "t.nwk", *options)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in options else result.output


def record_of(folder, path, *options):
    return only_locus(estimate(folder, path, "--json", *options))


@pytest.mark.filterwarnings("ignore:.*have a break")
def test_without_gains_the_finder_decides_or_the_interval_covers_both_ends(tmp_path):
    (old,) = output.as_dna({"all": range(30)}, RNG).values()
    gone = {"A": [5, 9], "B": [5, 12], "C": [1, 20], "D": [], "E": [7, 15], "F": [15, 22]}
    arrays = {s: [spacer for i, spacer in enumerate(old) if i not in gone[s]] for s in gone}
    # At a contig's end. Whole arrays with no gains would give one interval from either end.
    at_end = {s: [replace(one, start=1) for one in plus(arrays[s])] for s in arrays}
    report = record_of(tmp_path, output.write(tmp_path / "a", at_end))
    assert not report["direction"]["decided"]
    assert any("undecided" in warning for warning in said_of_data(report))
    cut = Locus("1", arrays, breaks=dict.fromkeys(arrays, (0,)))
    both = [spacerloss.estimate(TREE, one) for one in (cut, cut.turned(cut))]
    assert both[0].rho_high != both[1].rho_high
    assert report["quote"]["rho_low"] == pytest.approx(min(one.rho_low for one in both))
    assert report["quote"]["rho_high"] == pytest.approx(max(one.rho_high for one in both))

    told = {s: [replace(one, strand="-") for one in plus(arrays[s])] for s in arrays}
    (locus,) = read_loci(output.write(tmp_path / "b", told, output.crisprcasfinder), [], TREE)
    assert locus.direction.decided_by == "finder"
    assert locus.arrays["D"] == list(map(reverse_complement, old[::-1]))


def test_each_locus_is_estimated_and_the_arrays_can_be_written_and_read_again(tmp_path):
    path, table = output.write(tmp_path / "in", GENOMES), tmp_path / "out.tsv"
    report = estimate(tmp_path, path, "--json", "--write-arrays", table)
    for record, truth in zip(report["loci"], (LONG, SHORT), strict=True):
        assert record["estimates"]["proven_loss"]["rho"] == pytest.approx(
            spacerloss.estimate(TREE, truth, estimator="proven_loss").rho
        )
    for source in (path, table):
        assert record_of(tmp_path, source, "--locus", "2")["quote"] == report["loci"][1]["quote"]
    plotted = estimate(tmp_path, path, "--json", "--plot", tmp_path / "p.pdf")
    assert [locus["direction"]["decided_by"] for locus in plotted["loci"]] == ["losses"] * 2
    table.write_text("corrected")
    assert (
        "exists already"
        in cli("estimate", path, "--tree", tmp_path / "t.nwk", "--write-arrays", table).stderr
    )


TABLES = {
    "columns": "Strain\tSpacers (CR1)\tCR2 spacers\n"
    + "".join(f"{s}\t{' '.join(LONG[s])}\t{'|'.join(SHORT[s])}\n" for s in LONG),
    "rows": "strain,locus,position,spacer\n"
    + "".join(
        f"{s},{'CR1' if i < len(LONG[s]) else 'CR2'},{i},{spacer}\n"
        for s in LONG
        for i, spacer in enumerate(LONG[s] + SHORT[s])
    ),
    "array names": "strain,array id,spacers\n"
    + "".join(f"{s},{s}{i},{' '.join(a[s])}\n" for s in LONG for i, a in enumerate((SHORT, LONG))),
}


@pytest.mark.parametrize("name", TABLES)
def test_loci_in_tables(name, tmp_path):
    (tmp_path / "t").write_text(TABLES[name])
    found = read_loci(tmp_path / "t", [], TREE)
    assert are_the_truth(found)
    assert [locus.name for locus in found] == (
        ["1", "2"] if name == "array names" else ["CR1", "CR2"]
    )


def test_loci_in_cctk(tmp_path):
    arrays = [(strain, locus[strain]) for locus in (SHORT, LONG) for strain in locus]
    (tmp_path / "Array_seqs.txt").write_text(
        "".join(f"{i}\t{' '.join(a)}\n" for i, (_, a) in enumerate(arrays))
    )
    (tmp_path / "Array_representatives.txt").write_text(
        "".join(f"{i}\t{s}\n" for i, (s, _) in enumerate(arrays))
    )
    assert are_the_truth(read_loci(tmp_path, [], TREE))


PRESENT = {s: np.random.default_rng(i).random(43) < 0.8 for i, s in enumerate("ABCDEF")}
PRESENT["A"][:3] = False
BINARY = {strain: "".join("01"[int(bit)] for bit in bits) for strain, bits in PRESENT.items()}
OCTAL = {
    s: "".join(str(int(code[i : i + 3], 2)) for i in range(0, 43, 3)) for s, code in BINARY.items()
}
PANELS = {
    "binary": "".join(f"{s};{code}\n" for s, code in BINARY.items()),
    "fasta": "".join(f">{s}\n{code}\n" for s, code in BINARY.items()),
    "octal": "isolate\tspoligotype\n" + "".join(f"{s}\t{code}\n" for s, code in OCTAL.items()),
    "octal as numbers": "".join(f"{s},{int(code)}\n" for s, code in OCTAL.items()),
    "octal as a spreadsheet shows it": "Types\n\nspoligotype;sample\n"
    + "".join(f"{int(c):,};{s}\n" for s, c in OCTAL.items()),
    "both": "SB,octal,binary\n" + "".join(f"{s},{OCTAL[s]},{BINARY[s]}\n" for s in BINARY),
    "columns": "strain,host,"
    + ",".join(f"sp{i}" for i in range(1, 44))
    + "\n"
    + "".join(f"{s},cow,{','.join(c)}\n" for s, c in BINARY.items()),
    "crosses": "who,"
    + ",".join(f"probe {i}b" for i in range(43))
    + "\n"
    + "".join(f"{s},{','.join(c).replace('0', '').replace('1', 'x')}\n" for s, c in BINARY.items()),
}


@pytest.mark.parametrize("name", PANELS)
def test_a_panel_is_read_leader_first_and_gives_only_order_based_rates(name, tmp_path):
    (tmp_path / "types").write_text(PANELS[name])
    report = record_of(tmp_path, tmp_path / "types")
    arrays = {strain: np.flatnonzero(bits).tolist() for strain, bits in PRESENT.items()}
    assert report["estimates"]["proven_loss"]["rho"] == pytest.approx(
        spacerloss.estimate(TREE, arrays, estimator="proven_loss").rho
    )
    assert {name: one["theta"] for name, one in report["estimates"].items()} == dict.fromkeys(
        ("quote", "equal_spacer", "proven_loss", "robust_loss")
    )
    assert any("there is no gain rate" in warning for warning in said_of_data(report))


@pytest.mark.parametrize(
    ("names", "tips", "matched"),
    [
        ("s1;s10", "s1.scaffolds.fasta.ref;s10.fna;s100", "s1.scaffolds.fasta.ref;s10.fna"),
        ("s1_spacers;s2, I-E", "s1.fa;s2", "s1.fa;s2"),
        ("CP1;CP2.1 E. coli", "CP1.2;CP2.1", "CP1.2;CP2.1"),
        ("CP1;CP2", "CP1_Listeria;CP2.1_Listeria", "CP1_Listeria;CP2.1_Listeria"),
        ("a;b;c_mutant", "a;b;c", "a;b;"),  # not a habit of the file
        ("s_1;t.1;E. coli K12", "s;t.2;E. coli O157", ";;"),  # other strains
        ("s", "s.fa;s.fna", ""),  # two tips fit
        ("s.fa;s.fna", "s", ";"),  # two names fit
        ("s;s.fa", "s;t", "s;"),
    ],
)
def test_names_match_across_additions_only_where_that_is_unambiguous(names, tips, matched):
    found = tips_of(names.split(";"), tips.split(";"))
    assert [found.get(name, "") for name in names.split(";")] == matched.split(";")


def test_an_unknown_header_over_coordinates_is_no_strain(tmp_path):
    rows = "".join(f"{s}\t100\t{900 + i}\tTrue\n" for i, s in enumerate("ABCDEF"))
    (tmp_path / "t").write_text("Where\tFrom\tUntil\tTrusted\n" + rows)
    with pytest.raises(InputError, match="looks like a header, but no column is known to hold"):
        read_arrays(tmp_path / "t", [], tree=TREE, drop_unmatched=True)


JUNK = st.binary(max_size=3) | st.text("{}[]:;,=\"'>#-.N0 \t\n", max_size=4).map(str.encode)
SOURCES = (
    {name: WRITERS[name] for name in list(WRITERS)[:6]}
    | TABLES
    | {"panel": PANELS["both"], "marks": PANELS["columns"]}
)


@pytest.mark.parametrize("name", SOURCES)
@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), JUNK), min_size=1, max_size=3))
def test_damaged_files_are_read_or_refused(name, tmp_path_factory, edits):
    path = target = tmp_path_factory.getbasetemp() / f"damaged finder {name}"
    if isinstance(SOURCES[name], str):
        path.write_text(SOURCES[name])
    else:
        output.write(path, GENOMES, SOURCES[name])
        target = path / next(iter(SOURCES[name]("A", GENOMES["A"])))
    data = target.read_bytes()
    for share, cut, insert in edits:
        place = int(share * len(data))
        data = data[:place] + insert + data[place + cut :]
    target.write_bytes(data)
    try:
        result = all(len(locus.arrays) > 1 for locus in read_loci(path, [], TREE))
    except InputError as error:
        result = str(error).endswith((".", "?"))
    assert result


def test_the_limits_hold_for_finders_too(loci, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000 for a spacer"):
        loci(A=plus(["ACGT" * 300]))
    monkeypatch.setattr("spacerloss.observed.formats.records.MAX_SPACERS", 100)
    with pytest.raises(InputError, match=r"C\.crisprs: past the limit of 100 spacers"):
        loci()
    monkeypatch.setattr("spacerloss.observed.formats.folders.MAX_FILES", 5)
    with pytest.raises(InputError, match="limit of 5 files"):
        loci()


def rows_of(path, arrays, more=lambda strain: ""):
    lines = [f"{s}\t{' '.join(map(str, a))}{more(s)}" for s, a in arrays.items()]
    path.write_text("\n".join(["strain\tspacers\tstrand", *lines]))
    return path


@pytest.mark.parametrize("options", [(), ("--leader-last",)])
def test_a_panel_that_is_written_is_read_as_a_panel(tmp_path, options):
    codes = {s: "1" * (20 + 3 * i) + "00" + "1" * (21 - 3 * i) for i, s in enumerate(LONG)}
    (tmp_path / "in.tsv").write_text("".join(f"{s}\t{code}\n" for s, code in codes.items()))
    written = tmp_path / "out.csv"
    first = record_of(tmp_path, tmp_path / "in.tsv", "--write-arrays", written, *options)
    assert written.read_text().startswith("strain,spacer1,")
    assert record_of(tmp_path, written)["estimates"] == first["estimates"]
    assert first["quote"]["theta"] is None


def test_an_unknown_strand_is_worked_out_and_stays_unknown_if_undecided(tmp_path):
    ids = spacerloss.simulate(TREE, rho=0.4, mean_length=30, seed=30)
    clean = record_of(tmp_path, rows_of(tmp_path / "clean.tsv", ids))
    turned = ids | {"B": ids["B"][::-1]}
    table = rows_of(tmp_path / "in.tsv", turned, lambda s: "\t?" if s == "B" else "\t+")
    assert record_of(tmp_path, table)["quote"] == clean["quote"]

    old = {s: [i for i in range(30) if i != 4 * place + 2] for place, s in enumerate(ids)}
    table, written = rows_of(tmp_path / "old.tsv", old, lambda _: "\t?"), tmp_path / "out.tsv"
    estimate(tmp_path, table, "--write-arrays", written)
    assert not record_of(tmp_path, written)["direction"]["decided"]


@pytest.mark.parametrize(("prefixes", "warned"), [("ab", True), ("aa", False)])
def test_swapped_loci_show_in_ids_unless_each_locus_numbers_its_own(tmp_path, prefixes, warned):
    rows = ["strain,locus,spacers"]
    for index, prefix in enumerate(prefixes):
        arrays = spacerloss.simulate(TREE, rho=0.2, mean_length=30, seed=index)
        for s, array in arrays.items():
            rows.append(f"{s},L{index ^ (s == 'A')},{' '.join(f'{prefix}{i}' for i in array)}")
    (tmp_path / "in.csv").write_text("\n".join(rows))
    read_loci(tmp_path / "in.csv", warnings := [], TREE)
    assert any("in another locus" in warning for warning in warnings) == warned


def test_loci_that_differ_only_in_case_are_refused(tmp_path):
    (tmp_path / "in.csv").write_text("strain,locus,spacers\nA,CR1,a b c\nB,cr1,a b d\n")
    with pytest.raises(spacerloss.InputError, match="'CR1' and 'cr1' differ only in case"):
        read_loci(tmp_path / "in.csv", [])


@pytest.mark.parametrize(("last_gene", "whole"), [(90_000, True), (4000, False), (None, None)])
def test_cctypers_genes_tell_how_far_a_contig_goes(loci, last_gene, whole):
    def with_genes(name, arrays):
        rows = "".join(f"{one.contig}\t9\t{last_gene}\t1\t1\n" for one in arrays)
        genes = f"Contig\tStart\tEnd\tStrand\tPos\ncontig10\t9\t99999\t1\t1\n{rows}"
        return output.cctyper(name, arrays) | ({f"{name}/genes.tab": genes} if last_gene else {})

    assert [locus.whole.get("A") for locus in loci(with_genes)] == [whole, whole]


@pytest.mark.parametrize("starts", [(5000, 5000, 30), (5000, 5200, 30), (5000, 90_000, 30)])
def test_contigs_that_crisprdetect_gives_one_name_stay_apart(loci, starts):
    parts = SHORT["A"], LONG["A"][:12], LONG["A"][12:]
    under_one = [Placed("c", at, REPEATS[0], own) for at, own in zip(starts, parts, strict=True)]
    under_three = [replace(array, contig=f"c{i}") for i, array in enumerate(under_one)]
    found, wanted = (loci(WRITERS["crisprdetect gff"], A=own) for own in (under_one, under_three))
    assert are_the_truth(found)
    assert [locus.breaks for locus in found] == [locus.breaks for locus in wanted]


@pytest.mark.parametrize(
    ("tips", "outcome"),
    [
        ("A-1 B|x C D E F", "'A' to 'A-1'"),
        ("A A-2 C D E F", "'A' may stand for any of 'A', 'A-2'"),
        ("A A-2", "'A' may stand for several genomes"),  # with no tree
    ],
)
def test_names_that_crisprdetect_has_cut(tmp_path, tips, outcome):
    tip = {name: name for name in GENOMES} | dict(zip(GENOMES, tips.split(), strict=False))
    arrays = [
        replace(array, contig=tip[name][0], start=10_000 * (10 * number + place + 1))
        for number, name in enumerate(GENOMES)
        for place, array in enumerate(GENOMES[name])
    ]
    (path,) = output.write(tmp_path, {"all": arrays}, WRITERS["crisprdetect gff"]).iterdir()
    (tmp_path / "t").write_text(NEWICK.translate(str.maketrans(tip)))
    tree = ["--tree", tmp_path / "t"] if "F" in tips else []
    assert outcome in cli("estimate", path, *tree, "--json").output


def test_a_result_under_a_stray_line_is_not_taken_for_no_result(loci):
    def noted(name, arrays):
        files = output.crisprcasfinder(name, arrays)
        return {file: f"// note\n{text}" if name == "A" else text for file, text in files.items()}

    assert are_the_truth(loci(noted))
    assert "A/result.json: not valid JSON" in loci.warnings


def test_cctypers_table_counts_after_a_spreadsheet_has_saved_it(loci):
    def saved(name, arrays, edit=lambda text: "Results\n" + text.replace("\t", ";")):
        files = output.cctyper(name, arrays)
        return files | {(table := f"{name}/crisprs_all.tab"): edit(files[table])}

    weak = {s: [*GENOMES[s], Placed("z", 9, REPEATS[2], OTHER[:2], level=1)] for s in "AB"}
    assert are_the_truth(loci(saved, **weak))
    loci(partial(saved, edit=lambda text: text.replace("z_3", "")), **weak)
    assert "has no row for 'z_3'" in loci.warnings
