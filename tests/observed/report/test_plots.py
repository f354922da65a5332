"""`estimate --plot`."""

import json
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from helpers import cli, random_tree
from pictured import (
    ARRAYS,
    LONG,
    MARKUP,
    NUMBERS,
    SMALL,
    SMALL_TREE,
    TREE,
    files,
    panel,
    renamed,
    spectrum,
    stretched,
)

import spacerloss

OTHER = {name: array.upper() for name, array in SMALL.items()}


def plotted(folder, *arguments):
    """The texts of the first locus's plot, and what the command printed."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        result = cli(*arguments, "--plot", folder / "p.svg")
    assert result.exit_code == 0, result.output
    return {
        text.strip() for text in ElementTree.parse(folder / "p.svg").getroot().itertext()
    }, result


def test_names_stay_text_and_branches_show_their_events(tmp_path):
    texts, result = plotted(tmp_path, *files(tmp_path, *renamed(SMALL_TREE, SMALL, MARKUP)))
    assert {*MARKUP.values(), "+1", "−2", "Spacers gained", "Spacers deleted"} <= texts
    assert [
        text for text in texts if re.search("Suspect|too long|Joins|a dot|no curve", text)
    ] == []
    assert result.stderr == ""


@pytest.mark.parametrize(
    ("tree", "damage", "words"),
    [
        (TREE, {"A": ARRAYS["H"]}, "A (misfit)"),
        (TREE, {"C": ARRAYS["C"][:20]}, "C (cut short)"),
        (TREE, {"B": [*ARRAYS["B"][:-9], "odd", *ARRAYS["B"][-8:]]}, "Suspect spacer"),
        (TREE, {"D": [*ARRAYS["D"][:-3], *ARRAYS["D"][:-4:-1]]}, "D (out of order)"),
        (stretched("GH", 30), {}, "Branch too long, drawn short"),
        (stretched("EF", 0), {}, "Branch too short"),
    ],
)
def test_each_fault_is_drawn_beside_the_quote(tmp_path, tree, damage, words):
    texts, result = plotted(tmp_path, *files(tmp_path, tree, ARRAYS | damage), "--json")
    quote = json.loads(result.stdout)["loci"][0]["quote"]
    assert {words, f"{quote['rho_low']:.3g} to {quote['rho_high']:.3g}"} <= texts


def test_a_panels_columns_have_their_numbers(tmp_path):
    assert set(NUMBERS.values()) <= plotted(tmp_path, *panel(tmp_path))[0]


def test_many_strains_fit_a_page_and_show_their_groups(tmp_path):
    tree = random_tree(150, np.random.default_rng(1))
    arrays = spacerloss.simulate(tree, rho=0.05, mean_length=20, seed=1)
    groups = {name: "upper" if i < 70 else "lower" for i, name in enumerate(tree.clade(tree.root))}
    texts, _ = plotted(tmp_path, *files(tmp_path, tree, arrays, groups=groups))
    assert {"'upper' against 'lower'", "short branches against long branches"} <= texts
    assert not texts & set(tree.names)
    drawing = (tmp_path / "p.svg").read_text("utf-8")
    assert drawing.count(">upper<") == 2  # beside its rows, and in the key
    width, height = map(float, ElementTree.fromstring(drawing).get("viewBox").split()[2:])
    assert (width, height) == pytest.approx((7.2 * 72, 9.7 * 72))


def test_an_inferred_tree_says_so_and_has_its_own_unit(tmp_path):
    others = {name.lower(): array for name, array in OTHER.items()}
    texts, _ = plotted(tmp_path, *files(tmp_path, None, SMALL | others))
    assert {"(a)  Tree inferred from the arrays", "Joins unrelated sets: no distance"} <= texts
    assert "Loss rate ρ/θ, per spacer for each new spacer gained" in texts
    assert not any("branch length" in text for text in texts)


def test_each_locus_gets_a_file_beside_the_one_that_was_named(tmp_path):
    arguments = files(tmp_path, SMALL_TREE, SMALL, OTHER, names=["first", "../up"])
    texts, result = plotted(tmp_path / "new", *arguments)
    made = sorted((tmp_path / "new").iterdir())
    assert [path.name for path in made] == ["p.svg", "p_locus__up.svg"]
    assert all(str(path) in result.stderr for path in made)
    assert any(text.startswith("Locus first,") for text in texts)


def test_a_pdf_has_a_page_for_each_locus_up_to_a_limit_that_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("spacerloss.observed.report.plots.MAX_LOCI", 2)
    third = {name: [f"{spacer}3" for spacer in array] for name, array in SMALL.items()}
    result = cli(*files(tmp_path, SMALL_TREE, SMALL, OTHER, third), "--plot", tmp_path / "p.pdf")
    (pdf,) = tmp_path.glob("*.pdf")
    assert len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) == 2
    assert "first 2 of 3 loci" in result.stderr


def test_a_spectrum_has_just_its_likelihood(tmp_path):
    texts, _ = plotted(tmp_path, *spectrum(tmp_path))
    assert {"(a)  The quote, and the estimators' likelihoods", "Frequency spectrum"} <= texts


def test_empty_arrays_can_be_plotted(tmp_path):
    (tmp_path / "a.fa").write_text("".join(f">{tip}\n\n" for tip in SMALL))
    (tmp_path / "t.nwk").write_text(SMALL_TREE.newick())
    texts, _ = plotted(tmp_path, "estimate", tmp_path / "a.fa", "--tree", tmp_path / "t.nwk")
    assert "These data give no estimate to quote." in texts
    assert "Shared spacer" not in texts


def test_long_names_can_be_told_apart(tmp_path):
    texts, _ = plotted(tmp_path, *files(tmp_path, *renamed(SMALL_TREE, SMALL, LONG)))
    assert len([text for text in texts if text.startswith("Liste")]) == len(LONG)
