"""Genomes as input, through the real diced."""

import gzip
import lzma
import sys
import threading
from pathlib import Path

import diced
import finder_output as output
import numpy as np
import pytest
from finder_output import REPEATS, as_fasta
from helpers import ROOT, cli, read_loci

import spacerloss
from spacerloss.common.notices import Gravity
from spacerloss.observed.formats import assemblies, genomes, read_arrays
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.records import ReadOptions

DNA = output.spacers(40, seed=3)
AHEAD, BEHIND = (output.dna(1500, np.random.default_rng(seed)) for seed in (1, 2))
REPEAT = REPEATS[0]
ARRAYS = {name: [DNA[20 + i], DNA[30 + i], *DNA[:12]] for i, name in enumerate("ABCD")}


def spelt(spacers, last=REPEAT):
    return "".join(REPEAT + spacer for spacer in spacers) + last


GENOMES = {name: AHEAD + spelt(array) + BEHIND for name, array in ARRAYS.items()}


def write(folder, file="{}.fna", pack=str.encode, **changed):
    for name, contigs in ({name: [text] for name, text in GENOMES.items()} | changed).items():
        path = folder / file.format(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pack(as_fasta({f"c{i} a>b": text for i, text in enumerate(contigs)})))
    return folder


def locus(path, **options):
    (only,) = read_loci(path, [], None, **options)
    return only


def refusal(path, *options):
    done = cli("estimate", path, *options)
    assert done.exit_code == 2
    return done.stderr


@pytest.mark.parametrize(
    ("file", "pack"),
    [
        ("{}.fna", str.encode),
        ("{}_genomic.fna.gz", lambda text: gzip.compress(text.encode())),
        ("{}.fna.xz", lambda text: lzma.compress(text.encode("utf-8-sig"))),
        ("{}/contigs.fasta", lambda text: text.lower().encode()),
        ("{}.fa", lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")),
        ("{}.fa", lambda text: text.replace("\n", " \r").encode("utf-16")),
        ("{}.seq", lambda text: f"; a note\n\n{text}# the end".encode()),
    ],
)
def test_genomes_however_they_are_saved(tmp_path, file, pack):
    found = locus(write(tmp_path, file, pack, B=[reverse_complement(GENOMES["B"]), AHEAD]))
    assert (found.arrays, found.repeat) == (ARRAYS, REPEAT)
    assert found.whole == dict.fromkeys(ARRAYS, True)


def test_one_file_for_all_genomes(tmp_path):
    (path := tmp_path / "all.fa").write_text(as_fasta(GENOMES))
    assert locus(path).arrays == locus(tmp_path).arrays == ARRAYS
    path.write_text(as_fasta(GENOMES) * 2)
    assert "two sequences are called 'A'" in refusal(path)


@pytest.mark.parametrize("suffix", ["_contig_{}", "|NODE_{}_length_5", ":{}-900"])
def test_with_no_tree_the_contigs_in_one_file_are_still_one_strain(tmp_path, suffix):
    pieces = AHEAD + spelt(ARRAYS["B"][:7]), spelt(ARRAYS["B"][7:]) + BEHIND
    contigs = {name + suffix.format(1): text for name, text in GENOMES.items()}
    contigs |= {"B" + suffix.format(number): text for number, text in enumerate(pieces, 1)}
    (path := tmp_path / "all.fa").write_text(as_fasta(contigs))
    assert locus(path).arrays == ARRAYS


@pytest.mark.parametrize("shared", [0, 6])
def test_a_mixed_genome_is_named_and_splits_no_locus(tmp_path, shared):
    other = [*output.spacers(8, seed=9), *DNA[12 - shared : 12]]
    lineage = {name: AHEAD + spelt([DNA[13 + i], *other]) + BEHIND for i, name in enumerate("EFG")}
    genomes = {name: [text] for name, text in lineage.items()}
    write(tmp_path, A=[GENOMES["A"], reverse_complement(lineage["E"])], **genomes)
    (found,) = read_loci(tmp_path, warnings := [], None)
    assert (sorted(found), found.lacking) == (list("BCDEFG"), [])
    assert "Two arrays of 'A' share spacers, or the DNA on both sides" in " ".join(warnings)


def test_a_split_array_with_a_doubled_stretch_is_no_mixture(tmp_path):
    between = output.dna(150, np.random.default_rng(5))
    split = AHEAD + spelt(ARRAYS["B"][:9]) + between + spelt(ARRAYS["B"][5:]) + BEHIND
    assert set(locus(write(tmp_path, B=[split]))["B"]) == set(ARRAYS["B"])


def test_a_locus_that_all_strains_have_twice_is_no_mixture(tmp_path):
    second = output.spacers(12, seed=9)
    twice = {
        name: [text, AHEAD + spelt([second[i], *second[4:]]) + BEHIND]
        for i, (name, text) in enumerate(GENOMES.items())
    }
    assert list(map(len, read_loci(write(tmp_path, **twice), [], None))) == [4, 4]


def test_two_loci_with_little_more_than_a_leader_between_them(tmp_path):
    second, between = output.spacers(12, seed=9), output.dna(300, np.random.default_rng(5))
    both = {
        name: [AHEAD + spelt(array) + between + spelt([second[i], *second[4:]]) + BEHIND]
        for i, (name, array) in enumerate(ARRAYS.items())
    }
    assert read_loci(write(tmp_path, **both), [], None)[0].arrays == ARRAYS


def test_a_leader_piece_with_one_known_spacer_is_joined_past_an_element(tmp_path):
    element, own = output.dna(1400, np.random.default_rng(5)), [*DNA[14:18], DNA[0]]
    pieces = AHEAD + spelt(own) + element[:700], element[700:] + spelt(DNA[2:12]) + BEHIND
    assert locus(write(tmp_path, B=pieces)).pieces("B") == [own, DNA[2:12]]


def test_an_array_across_two_blocks_of_a_file(tmp_path):
    far = output.dna(2**16 * 80 // 81 - 1800, np.random.default_rng(4))
    assert locus(write(tmp_path, A=[far + GENOMES["A"]])).arrays == ARRAYS


@pytest.mark.parametrize("gap", [0, 1, 5, 10, 100, 2000])
@pytest.mark.parametrize("turn", [str, reverse_complement])
def test_a_contigs_end_or_a_gap_is_a_break_whatever_its_length(tmp_path, gap, turn):
    pieces = AHEAD + spelt(ARRAYS["B"][:5]) + DNA[3][:4], DNA[6][-4:] + spelt(DNA[7:12]) + BEHIND
    found = locus(write(tmp_path, B=map(turn, [("N" * gap).join(pieces)] if gap else pieces)))
    assert found.pieces("B") == [ARRAYS["B"][:5], DNA[7:12]]
    assert list(found.breaks) == ["B"]


@pytest.mark.parametrize("hidden", [200, 230, 244, 245, 260])
@pytest.mark.parametrize("start", [205, 240])  # in a repeat, and in a spacer
def test_a_gap_written_as_one_n_is_no_deletion_and_makes_no_spacer(tmp_path, start, hidden):
    text, at = GENOMES["B"], len(AHEAD) + start
    found = locus(write(tmp_path, B=[text[:at] + "N" + text[at + hidden :]]))
    ahead, behind = found.pieces("B")
    assert (ahead, behind) == (ARRAYS["B"][: len(ahead)], ARRAYS["B"][-len(behind) :])


def test_an_array_that_runs_into_a_gap_is_not_whole(tmp_path):
    found = locus(write(tmp_path, B=[AHEAD + spelt(ARRAYS["B"][:8]) + "N" * 400 + BEHIND]))
    assert (found.breaks, found.whole["B"]) == ({"B": (8,)}, False)


def test_the_spacer_before_a_worn_repeat_is_found_on_both_strands(tmp_path):
    worn = "".join(
        reverse_complement(base) if i % 3 == 2 else base for i, base in enumerate(REPEAT)
    )
    text = AHEAD + spelt(ARRAYS["A"], worn) + BEHIND
    strands = text, reverse_complement(text)
    assert min(len(array.repeats) for one in strands for array in diced.scan(one)) < 15
    for one in strands:
        assert locus(write(tmp_path, A=[one])).arrays == ARRAYS


def test_a_real_genome_gives_the_arrays_that_diced_finds_and_shorter_ones(tmp_path):
    path = Path(diced.__file__).parent / "tests/data/Aquifex_aeolicus_VF5.fna"
    if not path.exists():
        pytest.skip("this diced comes without its test genome")
    text = "".join(path.read_text().splitlines()[1:])
    ours = read_arrays(path, ReadOptions(), []).records
    for array in diced.scan(text):
        assert any(one.span[0] < array.start + 40 < one.span[1] for one in ours)
    (turned := tmp_path / "turned.fa").write_text(as_fasta({"c": reverse_complement(text)}))
    again = read_arrays(turned, ReadOptions(), []).records
    assert [one.spacers for one in ours] == [one.mirrored().spacers for one in reversed(again)]
    assert sorted(len(one.spacers) for one in ours) == [1, 1, 2, 2, 3, 3, 3, 4, 4, 4]


def test_the_tutorials_genomes_give_the_loci_of_its_reports():
    ours, theirs = (
        read_loci(ROOT / "examples/tutorial" / f, [], None) for f in ("genomes", "minced")
    )
    assert [(x.arrays, x.breaks, x.whole) for x in ours] == [
        (x.arrays, x.breaks, x.whole) for x in theirs
    ]


def test_what_else_the_folder_holds_is_named(tmp_path):
    write(tmp_path, E=[AHEAD], F=[])
    (tmp_path / "A.ffn").write_text(as_fasta({"gene": BEHIND}))
    (tmp_path / "H.fna").symlink_to("moved.fna")
    (tmp_path / "G.tar.xz").write_bytes(lzma.compress(bytes(10240)))
    (tmp_path / "tree.nwk").write_text("(A:1,B:1);")
    read_loci(tmp_path, warnings := [], None)
    for words in (
        "so left out: 'E'.",
        "'F.fna', for being empty",
        "'H.fna', since what they link",
        "skipped 'G.tar.xz'",
        "no genome: 'tree.nwk'",
    ):
        assert words in " ".join(warnings)


def test_spacers_are_never_taken_for_genomes_nor_the_reverse(tmp_path):
    many = {f"s{i}": spacer for i, spacer in enumerate(DNA * 3)}
    for text in (
        as_fasta(many),
        as_fasta({"merged": AHEAD[:900], **many}),
        ">A\n" + "\n".join(many.values()),
        ">A\n" + ", ".join(many.values()),
        as_fasta({"protein": "MKLE" * 500}),
    ):
        assert not assemblies.is_genome(text[:4096])
    assert assemblies.is_genome(as_fasta({f"k{i}": AHEAD[i : i + 200] for i in range(30)})[:4096])

    (write(tmp_path) / "E.fna").write_text(as_fasta(many))
    assert "'A.fna' is a genome, but 'E.fna' looks like spacers" in refusal(tmp_path)
    assert locus(tmp_path, format="genomes").arrays == ARRAYS
    assert "add --format genomes" in refusal(tmp_path, "--format", "folder")


def test_a_finders_results_beside_the_genomes_are_read_unless_asked_otherwise(tmp_path):
    placed = {name: [output.Placed("c", 900, REPEAT, own[:-1])] for name, own in ARRAYS.items()}
    output.write(write(tmp_path), placed)
    assert len(locus(tmp_path)["A"]) == 13
    assert locus(tmp_path, format="genomes").arrays == ARRAYS


@pytest.mark.parametrize(
    ("file", "data", "words"),
    [
        ("A.fasta", as_fasta(GENOMES).encode(), "are taken for one genome"),
        ("E.fna", as_fasta({"c": AHEAD * 4 + "--"}).encode(), "sequence 'c': '-' is no base"),
        ("E.fna.gz", gzip.compress(as_fasta(GENOMES).encode() * 99)[:-99], "damaged or cut short"),
        ("E.fna", b"Downloading\n" + as_fasta(GENOMES).encode(), "not FASTA"),
    ],
    ids=["twice", "aligned", "cut short", "no header"],
)
def test_a_bad_file_is_refused(tmp_path, file, data, words):
    (write(tmp_path) / file).write_bytes(data)
    assert words in refusal(tmp_path)


def test_a_contig_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(assemblies, "MAX_CONTIG", 2000)
    assert "past the limit of 2,000 bases" in refusal(write(tmp_path))


def test_without_diced_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "diced", None)
    with pytest.raises(spacerloss.InputError, match="pip install diced"):
        spacerloss.read_arrays(write(tmp_path))


def test_the_bar_counts_the_genomes(tmp_path):
    read_arrays(write(tmp_path), ReadOptions(), [], (steps := []).append)
    assert [step.split("| ")[1] for step in steps] == [f"{n}/4 genomes" for n in range(1, 5)] * 2
    assert [steps[0].split(" |")[0], steps[-1].split(" |")[0]] == [
        "Finding repeats",
        "Cutting arrays",
    ]
    assert "#" * 25 in steps[-1]


def test_all_cores_work_at_once_and_take_few_items_ahead(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(3), raising=False)
    together, items = threading.Barrier(3, timeout=60), iter(range(300))
    results = genomes._on_all_cores(lambda item: item < 3 and [together.wait()], items)
    assert next(results)
    assert next(items) < 10
    results.close()


def genbank(name, bases):
    lines = (
        f"{at + 1:9} " + " ".join(bases[k : k + 10] for k in range(at, at + 60, 10)).lower()
        for at in range(0, len(bases), 60)
    )
    head = f'LOCUS       x{len(bases)} bp DNA\nVERSION     {name}\nFEATURES\n  /note="a // b"\n'
    return head + "ORIGIN      \n" + "\n".join(lines) + "\n//\n"


PROKKA_GFF = "##gff-version 3\nc\tminced:0.4\trepeat_region\t9\t900\t9\t.\t.\tnote=CRISPR with 9\n"
# A genome's files: True for the whole genome, False for an earlier stage or for genes.
LAYOUTS = {
    "NCBI": {
        "ncbi_dataset/data/{0}/{0}_ASM1_genomic.fna": True,
        "ncbi_dataset/data/{0}/genomic.gbff": True,
        "ncbi_dataset/data/{0}/cds_from_genomic.fna": False,
        "ncbi_dataset/data/{0}/rna.fna": False,
        "ncbi_dataset/data/{0}/genomic.gff": PROKKA_GFF,
        "README.md": "# A package",
    },
    "Prokka": {
        **{f"{{0}}/PROKKA_1.{ending}": True for ending in ("fna", "fsa", "gbk")},
        "{0}/PROKKA_1.ffn": False,
        "{0}/PROKKA_1.gff": PROKKA_GFF,
    },
    "SPAdes": {
        "{0}/contigs.fasta": True,
        **{f"{{0}}/{x}": False for x in ("before_rr.fasta", "scaffolds.fasta", "graph.fastg")},
        "{0}/K21/final_contigs.fasta": False,
        "{0}/K21/configs/more/config.info": "k 21",
    },
    "Shovill": {"{0}/contigs.fa": True, "{0}/spades.fasta": False, "{0}/contigs.gfa": "S\t1\tA"},
    "GenBank": {"{0}.gbk": True},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_genomes_as_programs_leave_them(tmp_path, layout):
    for name, bases in GENOMES.items():
        for file, content in LAYOUTS[layout].items():
            (path := tmp_path / file.format(name)).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content)
            elif ".gb" in file:
                path.write_text(genbank("c1.1", AHEAD) + genbank("c2.1", bases))
            else:
                path.write_text(as_fasta({"c": bases if content else AHEAD}))
    notices = []
    records = read_arrays(tmp_path, ReadOptions(), notices).records
    assert {one.strain: one.spacers for one in records} == ARRAYS
    assert [one for one in notices if one.kind.gravity > Gravity.ROUTINE] == []


def test_one_genbank_file_for_all_genomes(tmp_path):
    text = "".join(genbank(*pair) for pair in GENOMES.items())
    (path := tmp_path / "all.gb").write_text(text)
    assert locus(path).arrays == ARRAYS
    path.write_text(text[:-500])
    assert "'D' does not close with '//'" in refusal(path)
    path.write_text("LOCUS   A 9 bp\nCONTIG      join(X:1..9)\n//\n")
    assert "'A' has no sequence" in refusal(path)


@pytest.mark.parametrize(
    ("file", "text"),
    [("E.embl", "ID   E; 9 BP."), ("E.gfa", "S\t1\tACGT"), ("E/log.txt", "it failed")],
)
def test_no_genome_is_skipped_in_silence(tmp_path, file, text):
    (path := write(tmp_path) / file).parent.mkdir(exist_ok=True)
    path.write_text(text)
    read_arrays(tmp_path, ReadOptions(), notices := [])
    (notice,) = notices
    assert notice.kind.gravity == Gravity.CHECK
    assert f"skipped '{file.split('/')[0]}'" in str(notice)


def test_a_genome_past_the_depth_limit_is_refused(tmp_path):
    write(tmp_path / "E/a/b/c")
    assert "lies past the limit of 4 levels" in refusal(write(tmp_path))


def test_an_insertion_that_all_strains_have_does_not_end_the_array(tmp_path):
    element = output.dna(782, np.random.default_rng(7))
    at = DNA[8][:15]
    found = locus(write(tmp_path, **{s: [x.replace(at, at + element)] for s, x in GENOMES.items()}))
    assert {s: found.pieces(s) for s in found} == {s: [x[:10], x[11:]] for s, x in ARRAYS.items()}


def test_two_loci_as_close_as_that_stay_two(tmp_path):
    more = output.spacers(20, seed=9)
    second = {name: [more[10 + i], *more[:6]] for i, name in enumerate(ARRAYS)}
    texts = {
        s: [AHEAD + spelt(ARRAYS[s]) + BEHIND + spelt(second[s]) + AHEAD[::-1]] for s in ARRAYS
    }
    assert [one.arrays for one in read_loci(write(tmp_path, **texts), [], None)] == [ARRAYS, second]


@pytest.mark.parametrize(("start", "again"), [(700, 1500), (1800, 500), (0, 3000)])
def test_the_overlap_of_a_circular_contig_counts_once(tmp_path, start, again):
    def circular(bases):
        bases += output.dna(20_000, np.random.default_rng(5))
        return bases[start:] + bases[: start + again]

    found = locus(write(tmp_path, A=[circular(GENOMES["A"])], B=[circular(GENOMES["B"])]))
    assert (found.arrays, found.breaks) == (ARRAYS, {})


def test_a_dispersed_repeat_and_a_cluster_of_genes_are_no_loci(tmp_path):
    rng = np.random.default_rng(6)
    lone = REPEATS[1].join(output.dna(400, rng) for _ in range(60))
    in_a_row = REPEATS[1].join(["", *output.spacers(5, seed=8), ""])
    genes = output.dna(77, rng).join(["", *output.spacers(4, seed=10), ""])
    other = lone + in_a_row + BEHIND + genes + AHEAD
    write(tmp_path, **{name: [bases, other] for name, bases in GENOMES.items()})
    (only,) = read_loci(tmp_path, warnings := [], None)
    assert only.arrays == ARRAYS
    assert "copies all over the genome" in " ".join(warnings)


def test_a_short_array_belongs_to_a_locus_only_in_its_place(tmp_path):
    elsewhere = AHEAD[::-1] + spelt([DNA[39]]) + BEHIND[::-1]
    found = locus(write(tmp_path, E=[AHEAD + spelt([DNA[38]]) + BEHIND], F=[elsewhere]))
    assert found.arrays == ARRAYS | {"E": [DNA[38]]}


def test_a_strain_whose_only_spacer_is_cut_in_two_has_an_unknown_array(tmp_path):
    write(tmp_path, E=[AHEAD + REPEAT + DNA[38][:9], DNA[38][20:] + REPEAT + BEHIND])
    assert (locus(tmp_path)["E"], locus(tmp_path).whole["E"]) == ([], False)
    report = cli("estimate", tmp_path, "--details").stdout
    assert "'E' lie wholly in a break" in " ".join(report.split())
