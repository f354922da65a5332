"""Reading, pruning and rooting trees."""

import gzip
import itertools

import numpy as np
import pytest
import twins
from helpers import random_tree

from spacerloss import InputError, parse_tree
from spacerloss.model.newick import parse_newick, read_trees
from spacerloss.model.trees import prune, root_at_midpoint, root_at_outgroup

PLAIN = "((A_1:0.1,'B 2':0.2):0.3,(C:0.4,D:0.5,E:0):0.6);"
BEAST = """#NEXUS
Begin taxa;
    Dimensions ntax=5;
    Taxlabels A_1 'B 2' C D E;
End;
Begin trees;
    Translate 1 A_1, 2 'B 2', 3 C, 4 D, 5 E;
tree TREE1 [&lnP=-3.1] = [&R] ((1[&rate=1,hpd={0.1,0.2}]:0.1,2:[&rate=2]0.2)[&posterior=1]:0.3,
    (3:4.0E-1,4:0.5,5:0.0):0.6)[&height=1]:0.0;
End;
"""


def branches(tree):
    return {twins.clade(tree, node): length for node, length in enumerate(tree.length)}


def distances(tree):
    pairs = itertools.combinations(range(len(tree.names)), 2)
    return {
        (tree.names[a], tree.names[b]): tree.depth[[a, b]].sum()
        - 2 * tree.depth[tree.common_ancestor([a, b])]
        for a, b in pairs
    }


@pytest.mark.parametrize(
    "text",
    [
        "((A_1:0.1,'B 2':0.2)94.3/99:0.3,(C:0.4,D:0.5,E:0)94.3/99:0.6)root:0.7;",
        "[&R] ((A_1:0.1,'B 2':0.2):0.3[100],\r\n (C:[&x=1]0.4, D[&&NHX:S=x]:0.5, E:0):0.6)",
        "(((A_1:0.1,'B 2':0.2):0.3,(C:0.4,(D:0.25):0.25,E:0):0.6):9);",
        f"best{PLAIN}",
        f"My tree\ntree 1 = [&R] {PLAIN}",
        PLAIN.replace("'", '"'),
        BEAST,
        BEAST.replace("'", '"'),
        BEAST[: BEAST.index("Begin taxa")] + BEAST[BEAST.index("Begin trees") :],
        f"#nexus\nbegin trees; tree one = {PLAIN} end;",
    ],
)
def test_trees_as_programs_write_them(text):
    assert branches(parse_tree(text)) == pytest.approx(branches(parse_tree(PLAIN)))


def test_nexus_without_a_list_of_taxa_may_have_numbers_for_names():
    tree = parse_tree("#NEXUS\nbegin trees; tree t = ((3:1,1:2):1,2:3); end;")
    assert dict(zip(tree.names, tree.length, strict=False)) == {"3": 1, "1": 2, "2": 3}


def test_awkward_names_survive_a_round_trip():
    tree = parse_tree("('it''s (1), [x]':1,$a$:2,a:1,A:1,'=B':3);")
    assert tree.names == ("it's (1), [x]", "$a$", "a", "A", "=B")
    assert branches(parse_tree(tree.newick())) == branches(tree)


def test_double_quotes_inside_single_ones_are_part_of_the_name():
    tree = parse_tree("""('"q" r':1,'"s"':1,'t, "u", v':1,"it's":1);""")
    assert tree.names == ('"q" r', '"s"', 't, "u", v', "it's")


def test_negative_lengths_become_zero_with_a_warning():
    warnings = []
    assert parse_newick("(A:-0.1,B:1);", warnings).length.tolist() == [0, 1, 0]
    assert "1 negative branch length" in str(warnings[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(A,(B,C));", "no branch lengths"),
        ("(A:1,(B:1,C:1));", "clade that starts with 'B' has no length"),
        ("(A:1,B:nan);", "'B' has length nan"),
        ("(A:0,B:0);", "every branch has length zero"),
        ("(A:1,A:2);", "more than one tip is called 'A'"),
        ("(A:1,:2);", "tip 2 has no name"),
        ("(A:1);", "two tips or more"),
        ("(A:1,(B:1,C:1):1;", "not a valid Newick"),
        ("(A:1,B:1);(A:1,B:2);", "more than one tree"),
        ("A 1 2", "holds no tree"),
        (BEAST[:-6], "cut short"),
        ("#NEXUS\nbegin taxa; (A:1,B:1); x.end;", "holds no tree"),
        ("#NEXUS\nbegin taxa; [ (A:1,B:1); end;", "never closes"),
    ],
)
def test_bad_trees_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_tree(text)


def test_trees_past_the_limits_are_refused_and_those_at_them_are_read():
    for text in ("(" * 200_000, "(" + "A:1," * 20_000):
        with pytest.raises(InputError, match="limit of 10,000"):
            parse_tree(text)
    ladder = "(" * 9999 + "t:1" + "".join(f",t{i}:2):1" for i in range(9999))
    assert len(parse_tree(ladder).names) == 10_000


@pytest.mark.parametrize("seed", range(10))
def test_pruning_and_rooting_keep_the_distances(seed):
    tree = random_tree(8, np.random.default_rng(seed))
    before = distances(tree)
    assert distances(prune(tree, ["t1", "t4"])) == pytest.approx({("t1", "t4"): before["t1", "t4"]})
    middle = root_at_midpoint(tree)
    assert distances(middle) == pytest.approx(before)
    assert middle.depth.max() == pytest.approx(max(before.values()) / 2)
    for node in range(tree.root):
        for outgroup in (twins.clade(tree, node), frozenset(tree.names) - twins.clade(tree, node)):
            rooted = root_at_outgroup(tree, outgroup)
            assert distances(rooted) == pytest.approx(before)
            one, two = rooted.children[rooted.root]
            assert outgroup in (twins.clade(rooted, one), twins.clade(rooted, two))
            assert rooted.length[one] == pytest.approx(rooted.length[two])


def test_a_midpoint_may_fall_on_a_node():
    rooted = root_at_midpoint(parse_tree("((A:1,B:1):1,(C:1,D:1):1);"))
    assert rooted.depth[:4].tolist() == [2, 2, 2, 2]


def test_a_long_ladder_can_be_rooted():
    ladder = parse_tree("(" * 4999 + "t:2" + "".join(f",t{i}:2):1" for i in range(4999)))
    assert root_at_midpoint(ladder).depth.max() == (2 + 4998 + 2) / 2
    rooted = root_at_outgroup(ladder, ["t"])
    assert (rooted.parent[0], rooted.depth[0]) == (rooted.root, 1)


def test_an_outgroup_that_is_no_clade_is_refused():
    assert root_at_outgroup(parse_tree(PLAIN), ["A_1", "C"]) is None


MRBAYES = """#NEXUS
[ID: 0123456789]
[Param: tree]
begin trees;
   translate
       1 A,
       2 B,
       3 C,
       4 D;
   tree gen.0 = [&U] ((4:2.0e-02,3:2.0e-02):2.0e-02,2:2.0e-02,1:2.0e-02);
   tree gen.500 = [&U] (3:3.0e-01,(2:2.0e-01,4:4.0e-01):5.0e-01,1:1.0e-01);
end;
"""


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_of_many_trees_keeps_the_names_and_order_of_the_first(tmp_path, pack):
    (tmp_path / "run.t").write_bytes(pack(MRBAYES.encode()))
    first, second = read_trees(tmp_path / "run.t", [])
    assert first.names == second.names == ("D", "C", "B", "A")
    assert second.depth[:4] == pytest.approx([0.9, 0.3, 0.7, 0.1])


def test_a_file_of_many_trees_says_each_thing_once_and_names_the_tree(tmp_path):
    path, notices = tmp_path / "many.nwk", []
    path.write_text("(A:1,B:1);\n" + "(A:1,B:-1);\n" * 3)
    assert len(read_trees(path, notices)) == 4
    assert ["tree 2: 1 negative" in str(notice) for notice in notices] == [True]
    for text, message in (
        ("(A:1,B:1);(A:1,B:1);(A:1,B);", "tree 3: the branch above tip 'B' has no length"),
        ("(A:1,B:1);\n(A:1,(B:1", "line 2"),
        ("(A:1,B:1);" * 20_001, "20,001 trees .* limit of 20,000"),
        (f"({'A:1,' * 1000}B:1);" * 1000, "1,001,000 tips in all pass the limit"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            read_trees(path, [])
