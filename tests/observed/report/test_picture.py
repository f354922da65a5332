"""The layout that the page and the plots share."""

from itertools import pairwise

import numpy as np
import pytest
from helpers import random_tree
from hypothesis import given
from hypothesis import strategies as st
from pictured import ARRAYS, SMALL, SMALL_TREE, TREE, stretched

import spacerloss
from spacerloss.observed.analysis.analyse import Questions, analyse
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.report.picture import Picture
from spacerloss.observed.report.summary import short_names


def picture(tree, arrays, **questions):
    locus = Locus("1", {name: list(map(str, array)) for name, array in arrays.items()})
    analysis = analyse([locus], tree, Questions(**questions), [], lambda step: None)
    return Picture.of(analysis.loci[0], analysis)


def rows(runs):
    return [row for first, count in runs for row in range(first, first + count)]


def test_a_case_worked_by_hand():
    drawn = picture(SMALL_TREE, SMALL)
    assert [(one.column, one.name) for one in drawn.spacers] == list(enumerate("yxabcdef"))
    lost = {one.name: rows(one.counted + one.absent) for one in drawn.spacers}
    assert {name: where for name, where in lost.items() if where} == {"c": [2, 3], "d": [2, 3]}
    changes = {(n.first, n.last): (n.gained, n.deleted) for n in drawn.tree.nodes}
    changed = {clade: change for clade, change in changes.items() if any(change)}
    assert changed == {(0, 0): (1, 0), (0, 1): (1, 0), (2, 3): (0, 2)}
    assert (drawn.tree.bar, drawn.tree.bar_width) == (1, pytest.approx(1 / 3))
    assert drawn.caveat == ""


@pytest.mark.parametrize("seed", range(4))
def test_each_row_reads_as_its_array_and_no_cell_has_two_meanings(seed):
    tree = random_tree(14, np.random.default_rng(seed))
    arrays = spacerloss.simulate(tree, rho=0.5, mean_length=15, block_length=2, seed=seed)
    drawn = picture(tree, arrays)
    cells = [(s.column, r) for s in drawn.spacers for r in rows(s.carriers + s.counted + s.absent)]
    assert len(set(cells)) == len(cells)
    assert max(cells)[0] < len(drawn.spacers) - 1  # some columns are shared
    for tip in drawn.tree.nodes[:14]:
        own = sorted((s.column, s.name) for s in drawn.spacers if tip.row in rows(s.carriers))
        assert [name for _, name in own] == list(map(str, arrays[tip.name]))
    shared = [(s.column, s.colour) for s in drawn.spacers if len(rows(s.carriers)) > 1]
    assert all(one != other for one, other in pairwise(sorted(shared)))


def test_the_end_of_a_cut_array_is_not_drawn_as_counted():
    def marks(kind, drawn):
        return sum(2 in rows(getattr(one, kind)) for one in drawn.spacers)  # C has row 2

    whole, cut = picture(TREE, ARRAYS), picture(TREE, ARRAYS | {"C": ARRAYS["C"][:20]})
    assert cut.tags == {"C": "cut short"}
    assert marks("counted", cut) <= marks("counted", whole)
    assert marks("absent", cut) >= len(ARRAYS["C"]) - 20


def test_the_losses_that_a_suspect_implies_are_drawn_as_uncounted():
    drawn = picture(TREE, ARRAYS | {"B": [*ARRAYS["B"][:-9], "odd", *ARRAYS["B"][-8:]]})
    (odd,) = (one for one in drawn.spacers if one.suspect)
    assert (odd.name, odd.counted) == ("odd", [])
    assert {0, 2, 3} <= set(rows(odd.absent))  # A, C and D


def test_the_key_has_just_the_marks_that_are_drawn():
    assert list(picture(SMALL_TREE, dict.fromkeys(SMALL, "abc")).key) == ["shared"]
    assert "blank" in picture(SMALL_TREE, SMALL).key
    assert not {"suspect", "too_long", "too_short", "join"} & set(picture(TREE, ARRAYS).key)
    assert "too_long" in picture(stretched("F", 30), ARRAYS).key


def test_joins_between_unrelated_sets_are_no_distances():
    other = {name.lower(): array.upper() for name, array in SMALL.items()}
    drawn = picture(None, SMALL | other)
    *nodes, _ = drawn.tree.nodes
    joins = [node for node in nodes if node.parent == len(nodes)]
    assert [(one.branch, one.gained, one.deleted) for one in joins] == [("join", 0, 0)] * 2
    assert max(one.x for one in joins) < 0.15
    assert "inferred" in drawn.tree_title
    assert "expected gain" in drawn.bar_label
    assert picture(None, {"A": "abc", "B": "abc", "C": "xy"}).tree.bar == 0


def test_ancestors_far_longer_than_any_array_are_not_passed_off_as_real(monkeypatch):
    monkeypatch.setattr(
        "spacerloss.inference.tuning.SUSPICIOUS_ANCESTOR_FACTOR", 100
    )  # no second try
    # Each array stands once on either side of the root, so the root seems to have had them all.
    tree = spacerloss.parse_tree("((A:1,B:1,C:1,D:1):1,(a:1,b:1,c:1,d:1):1);")
    arrays = {name: [f"{name.lower()}{i}" for i in range(6)] for name in tree.names}
    assert "no strain has over 6" in picture(tree, arrays).caveat


def test_groups_past_the_colours_share_one_entry():
    tree = random_tree(20, np.random.default_rng(1))
    arrays = dict.fromkeys(tree.names, "abc")
    key = picture(tree, arrays, groups={name: name for name in tree.names}).group_key
    assert list(key.values()) == [*tree.names[:16], "smaller groups"]


def test_a_long_name_keeps_its_ends_and_what_tells_it_from_others():
    names = [
        "short",
        "abcdefghijklmnopqrstuvwxyz",
        "Salmonella_ST19_assembly",
        "Salmonella_ST34_assembly",
    ]
    labels = ["short", "abcdefgh…stuvwxyz", "Salmo…ST19_…embly", "Salmo…ST34_…embly"]
    assert list(short_names(names, 16).values()) == labels


@given(st.sets(st.lists(st.sampled_from(["a" * 9, "b", "…"]), max_size=12).map("".join)))
def test_no_two_labels_are_alike(names):
    labels = short_names(names, 14)
    assert labels.keys() == names
    assert len(set(labels.values())) == len(names)


def test_a_break_is_marked_and_holds_no_loss():
    pieces = {name: [list(array)] for name, array in SMALL.items()}
    pieces |= {"B": [["x", "a"], ["e", "f"]], "F": [list("abcd"), []]}
    analysis = analyse([Locus("1", {}).with_pieces(pieces)], SMALL_TREE, Questions(), [], print)
    drawn = Picture.of(analysis.loci[0], analysis)
    ahead, behind, lost = (
        {one.name: rows(runs(one)) for one in drawn.spacers if runs(one)}
        for runs in (
            lambda s: s.break_ahead,
            lambda s: s.break_behind,
            lambda s: s.counted + s.absent,
        )
    )
    assert (ahead, behind, lost) == ({"e": [1]}, {"a": [1], "d": [5]}, {"c": [2, 3], "d": [2, 3]})
    assert "break" in drawn.key
