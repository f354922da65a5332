"""What could change the answer is told apart from routine mending, and names its strains."""

from dataclasses import replace

import finder_output as output
import pytest
from finder_output import REPEATS, Placed
from helpers import read_loci

import spacerloss
from spacerloss.common.notices import Gravity
from spacerloss.model.newick import parse_newick
from spacerloss.observed.curation.loci import find_loci
from spacerloss.observed.curation.strains import CurationOptions
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.records import ReadOptions

TREE = spacerloss.parse_tree("((A:.1,B:.1):.3,(C:.2,D:.2):.2);")
DNA = output.spacers(60, seed=3)
ARRAYS = {strain: [DNA[20 + i], DNA[30 + i], *DNA[:12]] for i, strain in enumerate("ABCD")}
GENOMES = {s: [Placed.of("c", 9000, REPEATS[1], a, minus=False)] for s, a in ARRAYS.items()}


def noticed(path):
    notices = []
    loci = find_loci(read_arrays(path, ReadOptions(), notices), TREE, CurationOptions(), notices)
    notices += [notice for locus in loci for notice in locus.notices]
    return {notice.kind.name: (notice.kind.gravity, notice.strains) for notice in notices}


@pytest.mark.parametrize(
    ("tree", "gravity"),
    [
        ("(A:-0.001,B:1);", Gravity.ROUTINE),
        ("(A:-0.1,B:1);", Gravity.CHECK),
    ],
)
def test_the_gravity_of_a_trees_lengths(tree, gravity):
    parse_newick(tree, notices := [])
    assert [notice.kind.gravity for notice in notices] == [gravity]


@pytest.mark.parametrize(
    ("writer", "kind", "gravity"),
    [
        (output.minced, "placed_by_repeat", Gravity.ROUTINE),
        (output.minced_spacers, "placed_by_elimination", Gravity.CHECK),
    ],
)
def test_an_array_that_shares_nothing_needs_a_check_only_without_a_repeat(
    tmp_path, writer, kind, gravity
):
    genomes = GENOMES | {"D": [replace(GENOMES["D"][0], spacers=DNA[40:50])]}
    assert noticed(output.write(tmp_path, genomes, writer))[kind] == (gravity, ("D",))


def test_a_doubted_array_needs_a_check_only_if_it_has_the_repeat_of_a_locus(tmp_path):
    other = Placed("z", 9000, REPEATS[2], DNA[40:45], level=2)
    genomes = GENOMES | {"C": [*GENOMES["C"], other], "D": [replace(GENOMES["D"][0], level=2)]}
    found = noticed(output.write(tmp_path, genomes, output.crisprcasfinder))
    assert found["low_evidence"] == (Gravity.ROUTINE, ("C",))
    assert found["low_evidence_with_a_known_repeat"] == (Gravity.CHECK, ("D",))


def test_a_locus_is_a_read_only_mapping_of_its_arrays(tmp_path):
    (locus,) = read_loci(output.write(tmp_path, GENOMES), [], TREE)
    assert dict(locus) == ARRAYS
    assert repr(locus) == f"<Locus '1': 4 strains, repeat {REPEATS[1]}>"
    assert not locus.panel
    assert spacerloss.estimate(TREE, locus).rho == spacerloss.estimate(TREE, ARRAYS).rho
    with pytest.raises(TypeError):
        locus["A"] = []


def test_a_locus_of_spoligotypes_is_a_panel(tmp_path):
    (tmp_path / "t.csv").write_text("A,676773777777600\nB,666773777777600\n")
    (locus,) = read_loci(tmp_path / "t.csv", [])
    assert locus.panel


@pytest.mark.parametrize(("last", "named"), [("f e d c b", ("D",)), ("a c b d e f", None)])
def test_ids_that_run_backward_are_named_but_a_swap_is_not(tmp_path, last, named):
    (tmp_path / "t.csv").write_text(f"A,a b c d e f\nB,g a b c d e f\nC,a b d e f\nD,{last}\n")
    assert noticed(tmp_path / "t.csv").get("runs_backward") == (named and (Gravity.CHECK, named))
