"""Loci and strands by the repeat, what is no CRISPR array, and the habits of each finder."""

from dataclasses import replace
from functools import partial

import finder_output as output
import numpy as np
import pytest
from finder_output import REPEATS, Placed, either_strand
from helpers import read_loci

import spacerloss
from spacerloss.observed.curation.leader import is_clear
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.repeats import repeat_strand
from spacerloss.observed.report.tables import write_arrays

TREE = spacerloss.parse_tree("(((A:.1,B:.1):.3,(C:.2,D:.2):.2):.3,(E:.3,F:.3):.4);")
DNA = output.spacers(200, seed=11)
I_B = "GTTTTAACTACTTATTATGAAATGTAAAT"  # starts and ends much as type II-A's does
OTHER_I_B = "GTTTTAGTTACTTATTGTGAAATGTAAAT"


def of(*numbers):
    return [DNA[number] for number in numbers]


def family(strains, first):
    """Each strain has two new spacers ahead of twelve old ones."""
    old = range(first, first + 12)
    return {s: of(first + 20 + i, first + 30 + i, *old) for i, s in enumerate(strains)}


ONE, TWO = family("ABCDEF", 0), family("ABCDE", 50)


def placed(arrays, repeat=REPEATS[1], minus="BE", contig="c"):
    return {s: [Placed.of(contig, 9000, repeat, a, minus=s in minus)] for s, a in arrays.items()}


def both(one, other):
    return {strain: one.get(strain, []) + other.get(strain, []) for strain in one | other}


@pytest.fixture
def loci(tmp_path):
    def read(genomes, writer=output.minced, **options):
        read.folder = output.write(tmp_path / str(len(list(tmp_path.iterdir()))), genomes, writer)
        warnings = []
        found = read_loci(read.folder, warnings, TREE, **options)
        read.warnings = " ".join(warnings)
        return found

    return read


def are(found, *truth):
    return [either_strand(locus.arrays) for locus in found] == list(map(either_strand, truth))


@pytest.mark.parametrize("repeat", [*REPEATS, I_B])
def test_a_repeat_is_known_on_either_strand_however_its_ends_are_drawn(repeat):
    for drawn in (repeat[7:], repeat[:-7], "ACGTAC" + repeat[:-6], repeat[5:] + "TTAGCATC"):
        assert repeat_strand(repeat, drawn) == 1
        assert repeat_strand(repeat, reverse_complement(drawn)) == -1
    assert {repeat_strand(repeat, other) for other in {*REPEATS, I_B} - {repeat}} == {None}


def test_a_locus_shows_its_repeat_leader_first(loci):
    assert loci(placed(ONE, minus="ABCE"))[0].repeat == REPEATS[1]
    assert loci(placed(ONE), output.minced_spacers)[0].repeat == ""


@pytest.mark.parametrize("repeat", [REPEATS[2], OTHER_I_B])
def test_one_shared_spacer_does_not_take_an_array_to_another_repeats_locus(loci, repeat):
    first = ONE | {"F": of(100, 101, 55, 102)}
    assert are(loci(both(placed(first, I_B), placed(TWO, repeat, contig="d"))), first, TWO)


def test_a_spacer_from_the_other_strand_turns_no_array_and_is_another_spacer(loci):
    far = {s: [*of(110 + i, 100), reverse_complement(DNA[5]), DNA[101]] for i, s in enumerate("EF")}
    (locus,) = loci(placed(ONE | far))
    assert are([locus], ONE | far)
    assert set(locus.arrays["A"]).isdisjoint(locus.arrays["E"])


def test_the_order_of_many_spacers_overrules_a_repeat_that_is_spelt_one_way_for_all(loci):
    genomes = {s: [replace(a, repeat=REPEATS[1])] for s, (a,) in placed(ONE).items()}
    assert are(loci(genomes), ONE)


def mutated(unit, count, share, seed):
    rng = np.random.default_rng(seed)
    return [
        "".join(rng.choice(list("ACGT")) if rng.random() < share else base for base in unit)
        for _ in range(count)
    ]


@pytest.mark.parametrize("writer", [output.minced, output.minced_spacers, output.bakta])
def test_tandem_repeats_are_left_out_and_named(loci, writer):
    protein = dict.fromkeys("ABCD", mutated(DNA[150] + "GCA", 5, 0.3, seed=1))
    genomes = both(placed(ONE), placed(protein, DNA[151], contig="d"))
    assert are(loci(genomes, writer), ONE)
    assert "Left out 4 tandem repeats in 'A', 'B', 'C' and 1 more" in loci.warnings
    assert len(loci(genomes, writer, keep_low_evidence=True)) == 2


def test_real_arrays_are_not_taken_for_tandem_repeats(loci):
    rng = np.random.default_rng(2)
    rich = {s: "".join(rng.choice(list("AAAATTTTCG"), 36)) for s in DNA}
    spellings = (rich.get, lambda spacer: REPEATS[1][-8:] + spacer)
    for spelt in spellings:
        arrays = {s: [*map(spelt, a[:3] + a[2:3] * 4 + a[3:])] for s, a in ONE.items()}
        assert len(loci(placed(arrays))[0].arrays) == 6
        assert "tandem" not in loci.warnings


@pytest.mark.parametrize(
    "writer", [output.crisprcasfinder, partial(output.gff, dialect="crisprcasfinder")]
)
def test_a_short_array_stays_only_if_it_belongs_to_a_locus(loci, writer):
    truth = ONE | {"C": of(3, 9), "F": of(120)}
    orphans = placed(dict.fromkeys("ABD", of(130, 131)), contig="d")
    genomes = both(both(placed(truth), orphans), placed({"E": of(140)}, I_B, contig="e"))
    genomes = {
        strain: [replace(a, level=4 if len(a.spacers) > 3 else 1) for a in arrays]
        for strain, arrays in genomes.items()
    }
    assert are(loci(genomes, writer), truth)
    assert "Left out 1 array of low evidence" in loci.warnings
    assert "Left out 3 arrays of low evidence" in loci.warnings
    assert len(loci(genomes, writer, keep_low_evidence=True)) == 2


@pytest.mark.parametrize("flank", [10, 32, 50])
def test_baktas_flank_is_no_spacer_and_its_repeats_part_two_systems(loci, flank):
    first, second = family("ABCD", 0), family("EF", 50)
    found = loci(placed(first) | placed(second, I_B), partial(output.bakta, flank=flank))
    assert [locus.repeat for locus in found[:1]] == [REPEATS[1]]
    assert are(found[:1], first)
    assert list(map(len, found[1].arrays.values())) == [14, 14]


def test_arrays_that_bakta_reports_twice_over_are_one(loci):
    genomes = placed(ONE)
    (whole,) = genomes["A"]
    inner = replace(whole, start=whole.starts[4], spacers=whole.spacers[4:9])
    outer = replace(whole, spacers=[*whole.spacers[:6], "N" * 32, *whole.spacers[7:]])
    assert are(loci(genomes | {"A": [outer, inner]}, output.bakta), ONE)
    assert loci.warnings == ""


@pytest.mark.parametrize("strain", "AB")
def test_spacers_that_the_finder_passed_over_are_not_lost(loci, strain):
    genomes = placed(ONE)
    (whole,) = genomes[strain]
    tail = replace(whole, start=whole.starts[8], spacers=whole.spacers[8:])
    pieces = [replace(whole, spacers=whole.spacers[:5]), tail]
    holed = replace(whole, spacers=[*whole.spacers[:5], *["N" * 32] * 3, *whole.spacers[8:]])
    for arrays, writer in ((pieces, output.minced), ([holed], output.bakta)):
        assert are(loci(genomes | {strain: arrays}, writer), ONE)
        assert f"room for 3 spacers that it did not report, in '{strain}'." in loci.warnings
        assert "unknown" not in loci.warnings


def test_a_hole_that_no_relative_fits_is_a_break(loci):
    arrays = ONE | {"C": of(22, 32, 0, 1, 2, 4, 5, 6), "D": of(23, 33, 0, 1, 4, 6, 7)}
    genomes = placed(arrays | {"A": [*of(20, 30, 0, 1), "N" * 32, *of(5, 6)]})
    (locus,) = loci(genomes, output.bakta)
    assert locus.pieces("A") == [of(20, 30, 0, 1), of(5, 6)]
    # No other strain has a spacer between these two.
    (locus,) = loci(placed(ONE | {"A": [*of(20, 30, 0), "N" * 32, *of(1, 2)]}), output.bakta)
    assert locus.pieces("A") == [of(20, 30, 0), of(1, 2)]


def test_crisprdetects_plus_decides_nothing_and_its_minus_does(loci):
    same, writer = dict.fromkeys("ABC", of(*range(9))), partial(output.gff, dialect="crisprdetect")
    plus = {s: [replace(a, strand="+")] for s, (a,) in placed(same, minus="ABC").items()}
    assert not loci(plus, writer)[0].direction.decided
    # It spells the consensus of a minus-strand array leader first.
    minus = {"C": [replace(plus["C"][0], strand="-", repeat=REPEATS[1])]}
    (locus,) = loci(plus | minus, writer)
    assert are([locus], same)
    assert (locus.direction.decided_by, locus.repeat) == ("finder", REPEATS[1])


@pytest.mark.parametrize("name", ["{}|ctg7", "{}.1_ctg7"])
def test_crisprcasfinders_cut_names_are_read_whole(tmp_path, name):
    arrays = [replace(a, contig=name.format(s)) for s, (a,) in placed(ONE).items()]
    path = output.write(tmp_path, {"all": arrays}, output.crisprcasfinder) / "all/result.json"
    for _ in ("valid", "with the list of cas genes left open"):
        assert are(read_loci(path, [], TREE), ONE)
        assert name.format("A") in read_loci(path, [], None)[0].arrays
        path.write_text(path.read_text().replace('"Cas": []', '"Cas":['))


def test_cctypers_trust_counts_beside_the_report_that_it_keeps(loci):
    def keep_tmp(name, arrays):
        (report,) = output.minced(name, arrays).values()
        return output.cctyper(name, arrays) | {f"{name}/minced.out": report}

    untrusted = {s: [replace(a, level=2)] for s, (a,) in placed(TWO, I_B, contig="d").items()}
    (locus,) = loci(both(placed(ONE), untrusted), keep_tmp)
    assert are([locus], ONE)
    assert locus.whole == dict.fromkeys(ONE, True)


def test_cctypers_arrays_from_blast_are_on_their_contig(tmp_path):
    arrays = [replace(a, contig=s) for s, (a,) in placed(ONE).items()]
    for file, text in output.cctyper("run", arrays).items():
        (path := tmp_path / file.replace("C_3", "C-2_0")).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text.replace("C_3", "C-2_0"))
    assert are(read_loci(tmp_path / "run", [], None), ONE)


@pytest.mark.parametrize("step", [1, -1])
def test_cctks_arrays_may_run_from_either_end(tmp_path, step):
    arrays = ONE | {"F": of(100, 101, 102)}
    rows = (f"{s}\t{' '.join(array[::step])}\n" for s, array in arrays.items())
    (tmp_path / "Array_seqs.txt").write_text("".join(rows))
    assert are(read_loci(tmp_path, [], TREE), arrays)
    (told,) = read_loci(tmp_path, [], TREE, leader_last=True)
    assert (told.arrays["A"], told.direction) == (ONE["A"][::-step], None)


def ends(genomes):
    """A starts at its contig's start, B ends at its end, and C is in two contigs' middles."""
    (a,), (b,), (c,) = (genomes[strain] for strain in "ABC")
    halves = [replace(c, spacers=c.spacers[:7]), replace(c, contig="z", spacers=c.spacers[7:])]
    return genomes | {
        "A": [replace(a, start=40)],
        "B": [replace(b, length=b.end + 60)],
        "C": halves,
    }


@pytest.mark.parametrize("writer", [output.minced, output.crisprcasfinder, output.bakta])
def test_an_array_far_from_its_contigs_ends_is_whole(loci, writer):
    assert loci(ends(placed(ONE)), writer)[0].whole == {s: s in "DEF" for s in ONE}


def test_with_no_length_only_the_near_start_is_known_unless_the_name_gives_one(loci):
    genomes = ends(placed(ONE))
    genomes["D"] = [replace(genomes["D"][0], contig="NODE_4_length_61000_cov_9.1")]
    assert loci(genomes, output.cctyper)[0].whole == {"A": False, "C": False, "D": True}


def test_crt_gives_a_contigs_length_only_for_a_finished_genome(loci):
    def crt(name, arrays):
        ((file, text),) = output.minced(name, arrays).items()
        head = f"ORGANISM:  {arrays[0].contig}\nBases: 250000\n"
        return {file: head + text.partition("\n")[2]}

    names = {
        "A": "CP1 E. coli, complete genome",
        "B": "NODE_1_length_50000_cov_3",
        "C": "NODE_1_length_9900_cov_3",
        "D": "NODE_1_length_7000_cov_3",  # so the array is on a later contig
    }
    genomes = {s: [replace(a, contig=names.get(s, "contig1"))] for s, (a,) in placed(ONE).items()}
    assert loci(genomes, crt)[0].whole == {"A": True, "B": True, "C": False}


def on_contigs(array, *stretches, repeat=REPEATS[1], name="c"):
    """The stretches of an array, on either strand. Each is cut off where the array goes on."""
    pieces = []
    for number, (start, stop) in enumerate(stretches):
        minus = number % 2 == 1
        cut = [start > 0, stop < len(array)][:: -1 if minus else 1]
        at = 20 if cut[0] else 9000
        piece = Placed.of(f"{name}{number}", at, repeat, array[start:stop], minus=minus)
        pieces.append(replace(piece, length=piece.end + (20 if cut[1] else 9000)))
    return pieces


def test_pieces_stay_one_locus_though_no_array_is_whole(loci):
    stretches = {
        "A": [(0, 5), (7, 14)],
        "B": [(0, 2), (3, 14)],  # only B has the spacers of its first piece
        "C": [(9, 14), (0, 3), (4, 8)],
        "D": [(0, 8), (7, 14)],  # the contigs overlap
        "E": [(10, 14), (6, 9), (0, 3), (3, 6)],
        "F": [(0, 9)],
    }
    (locus,) = loci({s: on_contigs(ONE[s], *own) for s, own in stretches.items()})
    stretches |= {"D": [(0, 14)], "F": [(0, 9), (9, 9)]}
    for strain, own in stretches.items():
        found = dict(enumerate(locus.pieces(strain)))
        wanted = dict(enumerate(ONE[strain][start:stop] for start, stop in sorted(own)))
        assert (len(found), either_strand(found)) == (len(wanted), either_strand(wanted))
    assert "Left out" not in loci.warnings


def test_arrays_that_all_break_at_one_place_are_one_locus(loci):
    (locus,) = loci({s: on_contigs(ONE[s], (0, 6), (7, 14)) for s in ONE})
    assert locus.breaks == dict.fromkeys(ONE, (6,))


def test_two_broken_loci_with_one_repeat_stay_two(loci):
    one, two = (
        {s: on_contigs(a[s], (0, 5 + i), (6 + i, 14), name=name) for i, s in enumerate(a)}
        for a, name in ((ONE, "x"), (TWO, "y"))
    )
    found = loci(both(one, two))
    assert [locus.breaks for locus in found] == [
        {s: (5 + i,) for i, s in enumerate(arrays)} for arrays in (ONE, TWO)
    ]


def test_a_piece_that_nothing_places_is_left_out_and_named(loci):
    array = [*ONE["A"][:4], *of(*range(100, 107)), *ONE["A"][4:]]
    (locus,) = loci(placed(ONE) | {"A": on_contigs(array, (0, 4), (4, 7), (8, 10), (11, 21))})
    assert list(map(len, locus.pieces("A"))) == [4, 3, 10]
    assert "Left out 1 piece of an array" in loci.warnings


def test_a_panel_is_whole(tmp_path):
    (tmp_path / "t").write_text("strain,s1,s2,s3,s4\nA,1,1,0,0\nB,1,1,1,1\n")
    assert read_loci(tmp_path / "t", [], TREE)[0].whole == {"A": True, "B": True}


def test_written_arrays_keep_their_repeat_their_strands_and_what_is_whole(loci, tmp_path):
    far = {"F": [DNA[100], reverse_complement(DNA[5]), DNA[101]]}
    (found,) = loci(ends(placed(ONE | far)))
    found.whole.pop("E")
    write_arrays(path := tmp_path / "out.csv", [found])
    (again,) = read_loci(path, warnings := [], TREE)
    assert (again.arrays, again.repeat, again.whole) == (found.arrays, found.repeat, found.whole)
    assert again.breaks == found.breaks == {"A": (0,), "B": (0,), "C": (7,)}
    assert warnings == []
    path.write_text(path.read_text().replace(",yes", ",perhaps"))
    with pytest.raises(spacerloss.InputError, match="'perhaps' does not say whether"):
        read_loci(path, [], TREE)


def as_sequences(locus):
    return {strain: [locus.sequences[one] for one in array] for strain, array in locus.items()}


@pytest.mark.parametrize("minus", ["", "A", "BE", "ABCDEF"])
def test_sequences_are_on_the_leaders_strand_however_the_genomes_lie(loci, minus):
    misread = DNA[3][:9] + "ACGT"["ACGT".index(DNA[3][9]) - 1] + DNA[3][10:]
    read = ONE | {"A": [misread if one == DNA[3] else one for one in ONE["A"]]}
    (locus,) = loci(placed(read, minus=minus))
    assert as_sequences(locus) == ONE


def test_a_spacer_that_was_gained_on_both_strands_has_both_sequences(loci):
    arrays = ONE | {"F": [reverse_complement(ONE["A"][0]), *ONE["F"]]}
    (locus,) = loci(placed(arrays, minus="AC"))
    assert as_sequences(locus) == arrays


def test_a_chance_repeat_in_the_flank_adds_no_spacer(loci):
    def with_flank(name, arrays):
        (one,) = arrays
        longer = replace(one, spacers=[DNA[150], *one.spacers]) if name in "AC" else one
        ((file, text),) = output.minced(name, [longer]).items()
        chance = DNA[151][:10] + one.repeat[10:18] + DNA[151][22:]
        return {file: text.replace(one.repeat, chance, longer is not one)}

    assert are(loci(placed(ONE), with_flank), ONE)


def with_worn_ends(ends):
    """A writer of reports, in which the repeats at these ends of each leader-first array differ."""

    def write(name, arrays):
        (one,) = arrays
        ((file, text),) = output.minced(name, arrays).items()
        for end in ends:
            row = f"{one.starts[end if one.repeat in REPEATS else -1 - end]}\t\t"
            text = text.replace(row + one.repeat, f"{row}{one.repeat[:9]}NNN{one.repeat[12:]}")
        return {file: text}

    return write


NO_GAINS = {s: of(*(n for n in range(12) if n != i + 3)) for i, s in enumerate("ABCDEF")}


@pytest.mark.parametrize("end", [0, -1])
def test_a_degenerate_repeat_marks_the_trailer_where_the_losses_cannot(loci, end):
    (locus,) = loci(placed(NO_GAINS), with_worn_ends([end]))
    assert (locus.direction.decided_by, locus.unsure) == ("last_repeat", [])
    assert locus.repeat == (REPEATS[1] if end else reverse_complement(REPEATS[1]))


@pytest.mark.parametrize("ends", [[], [0, -1]])
def test_ends_that_are_worn_alike_decide_nothing(loci, ends):
    assert not loci(placed(NO_GAINS), with_worn_ends(ends))[0].direction.decided


def test_a_degenerate_repeat_does_not_overrule_the_losses(loci):
    (locus,) = loci(placed(ONE), with_worn_ends([0]))
    assert (locus.direction.decided_by, locus.repeat) == ("losses", REPEATS[1])
    (locus,) = loci(placed(NO_GAINS | {"E": of(99, *range(12))}), with_worn_ends([0]))
    assert (locus.direction.decided, locus.repeat) == (False, REPEATS[1])


def in_two(ahead, behind, repeat=REPEATS[1]):
    """An array on two contigs, which end where it is broken."""
    first = Placed("ahead", 9000, repeat, ahead)
    return [replace(first, length=first.end + 9), Placed("behind", 9, repeat, behind)]


def test_the_true_ends_order_two_pieces_whatever_the_relatives_say(loci):
    ahead, behind = of(100, 101, 102, 9), of(103, 2, 104, 105)
    assert loci(placed(ONE) | {"F": in_two(ahead, behind)})[0].pieces("F") == [ahead, behind]


def test_a_piece_goes_to_the_locus_with_the_nearest_repeat(loci):
    genomes = both(placed(ONE, I_B), placed(TWO, OTHER_I_B, contig="d"))
    piece, _ = in_two(of(100, 101, 102), [], OTHER_I_B)
    genomes["F"] = [piece, Placed("c", 9, I_B, ONE["F"][4:])]
    found = {locus.repeat: locus["F"] for locus in loci(genomes)}
    assert found == {I_B: ONE["F"][4:], OTHER_I_B: piece.spacers}


def test_a_lineage_that_is_tied_to_its_locus_by_one_piece_stays_in_it(loci):
    far = of(*range(100, 106))
    genomes = placed(ONE | {"D": far, "E": far[1:]}) | {"F": in_two(far[:4], ONE["F"][-4:])}
    (locus,) = loci(genomes)
    assert (len(locus), locus.pieces("F")) == (6, [far[:4], ONE["F"][-4:]])


def test_an_end_at_a_break_says_nothing_of_the_direction(tmp_path):
    cut = {s: in_two(of(*range(6), 100 + i), [])[:1] for i, s in enumerate("ABCDEF")}
    (locus,) = read_loci(output.write(tmp_path, cut), [], None)
    assert not locus.direction.decided


def test_among_broken_arrays_a_narrow_lead_decides_no_direction(loci):
    arrays = NO_GAINS | {"A": of(99, *range(12))}
    assert loci(placed(arrays))[0].direction.decided
    (locus,) = loci({s: in_two(own[:-2], own[-2:]) for s, own in arrays.items()})
    assert locus.direction.loss_events_if_turned - locus.direction.loss_events == 3
    assert not locus.direction.decided


def test_four_deletions_in_forty_decide_no_leader_end():
    assert not is_clear(39, 43, on_tree=True)
    assert is_clear(39, 50, on_tree=True)
