"""The page of `estimate --html` in a real browser: make test-page."""

import re
from io import BytesIO
from itertools import combinations, pairwise
from zipfile import ZipFile

import numpy as np
import pytest
import sixteen
from helpers import random_tree
from on_the_page import (
    BOXES,
    DESK,
    FITS,
    PHONE,
    cell,
    chosen,
    downloaded,
    lit,
    many_strains,
    middle,
    name,
    press_on,
    saved,
)
from pictured import (
    ARRAYS,
    DNA,
    LONG,
    MARKUP,
    NUMBERS,
    PANEL,
    SMALL,
    SMALL_NEWICK,
    SMALL_TREE,
    TREE,
    files,
    genomes,
    panel,
    renamed,
    spectrum,
)
from PIL import Image, ImageColor

import spacerloss
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.report.picture import INK

pytestmark = pytest.mark.page

WITH_CLIPBOARD = DESK | {"permissions": ["clipboard-read", "clipboard-write"]}


def test_pointing_at_a_spacer_names_it_and_lights_its_carriers(opened):
    page = opened(SMALL_NEWICK, SMALL)
    page.mouse.move(*cell(page, "E", "c"))
    assert page.inner_text("#tip") == "Spacer c\nIn 4 of 6 strains."
    assert lit(page) == list("ABEF")
    page.mouse.move(*cell(page, "E", "x"))  # an empty cell
    assert (page.is_visible("#tip"), lit(page)) == (False, [])


def colour_at(page, x, y):
    shot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return "#" + bytes(Image.open(BytesIO(shot)).getpixel((0, 0))[:3]).hex()


def test_a_chosen_spacer_alone_is_yellow_and_the_other_cells_match_the_key(opened):
    page = opened(SMALL_NEWICK, SMALL)
    page.mouse.click(*cell(page, "E", "a"))  # which every strain has

    def colour(strain, spacer):
        x, y = cell(page, strain, spacer)
        return colour_at(page, x - 8, y)  # beside its cross

    assert colour("B", "a") == "#ffd84d"
    assert colour("C", "c") in (INK["counted"], INK["absent"])
    assert colour("C", "x") == "#ffffff"
    in_key = page.locator("#key .shared").evaluate("(one) => getComputedStyle(one).fill")
    assert ImageColor.getrgb(colour("B", "b")) == ImageColor.getrgb(in_key)


def test_the_clicked_cell_is_explained_and_shows_whether_the_strain_has_the_spacer(opened):
    page = opened(SMALL_NEWICK, SMALL)
    for strain, fill, words in (
        ("E", INK["line"], "dot marks E, which has it"),
        ("C", "none", "ring marks C, which lacks it"),
    ):
        page.mouse.click(*cell(page, strain, "c"))
        assert page.get_attribute(".arrays .lit circle", "fill") == fill
        assert words in page.inner_text("#chosen")
        assert words in " ".join(saved(page).itertext())


def test_a_tap_does_the_same_on_a_phone(opened):
    page = opened(SMALL_NEWICK, SMALL, device=PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.touchscreen.tap(*cell(page, "B", "x"))
    assert (chosen(page), lit(page)) == ("Spacer x", list("AB"))
    page.locator("#chosen").get_by_role("button", name="B", exact=True).tap()
    assert (chosen(page), lit(page)) == ("B", ["B"])
    page.get_by_role("button", name="Close").tap()
    assert (page.is_visible("#chosen"), lit(page)) == (False, [])


def test_an_inner_node_shows_its_array_with_probabilities(opened):
    page = opened(SMALL_NEWICK, SMALL)
    assert sorted(page.locator(".events text").all_text_contents()) == ["+1 ", "+1 ", "−2 "]
    ancestor = SMALL_TREE.common_ancestor(map(SMALL_TREE.names.index, "CD")) - len(SMALL)
    page.mouse.click(*middle(page.locator(".tree > circle").nth(ancestor)))
    assert lit(page) == list("CD")
    deleted = page.locator(".run").first.locator(".chip").all()
    assert [chip.get_attribute("aria-label")[:8] for chip in deleted] == ["Spacer c", "Spacer d"]
    labels = [chip.get_attribute("aria-label") for chip in page.locator(".array .chip").all()]
    truth = spacerloss.reconstruct(SMALL_TREE, {n: list(a) for n, a in SMALL.items()})
    percent = {s: round(100 * p) for s, p in truth.presence(["C", "D"]).items() if p >= 0.05}
    assert labels == [f"Spacer {s}, {'>99' if p > 99 else p}%" for s, p in percent.items()]
    assert set("abef") <= percent.keys()


def test_the_keyboard_reaches_strains_ancestors_and_spacers(opened):
    page = opened(SMALL_NEWICK, SMALL)
    page.focus("#view")
    for key, rows in [("Down", "A"), ("Down", "B"), ("Left", "AB"), ("Right", "B"), ("Up", "A")]:
        page.keyboard.press(f"Arrow{key}")
        assert lit(page) == list(rows)
    for key in ("Tab", "Tab", "Tab", "ArrowRight", "Enter"):  # past Close, the ancestor and y
        page.keyboard.press(key)
    assert (chosen(page), lit(page)) == ("Spacer x", list("AB"))
    page.keyboard.press("Escape")
    assert not page.is_visible("#chosen")


def test_searching_zooming_and_saving_many_strains(opened):
    tree = random_tree(150, np.random.default_rng(1))
    arrays = spacerloss.simulate(tree, rho=0.05, mean_length=20, seed=1)
    *_, last = order = tree.clade(tree.root)
    groups = {strain: "upper" if i < 70 else "lower" for i, strain in enumerate(order)}
    page = opened(tree, arrays, groups=groups)
    page.fill("#search", "LOW")
    assert page.inner_text("#found") == "80 strains found"
    assert page.locator(".groups text").all_text_contents() == ["lower", "upper"]
    assert name(page, last).count() == 0
    for _ in range(3):
        page.click("#zoom-in")
    assert [one.split()[0] for one in lit(page)] == order[70:]
    page.fill("#search", "lower")
    for _ in range(2):
        page.press("#search", "Enter")
    assert chosen(page) == order[71]
    assert page.inner_text("#found") == "80 strains found. Showing number 2; Enter goes on"
    assert {one.split()[0] for one in saved(page).itertext()} >= {*order, "upper"}
    height = page.locator(".tree").bounding_box()["height"]
    page.click("#zoom-out")
    assert page.locator(".tree").bounding_box()["height"] < 0.7 * height
    page.click("#fit")
    assert page.evaluate(FITS)


def test_the_switches_change_the_columns_and_the_branches(opened):
    page = opened(TREE, ARRAYS)

    def columns():
        shapes = page.locator(".cells > path").all()[2:]  # after the two of the losses
        return len(set(re.findall(r"M\S+", "".join(one.get_attribute("d") for one in shapes))))

    spacers = set().union(*ARRAYS.values())
    assert columns() < len(spacers)
    page.uncheck("#packed")
    assert columns() == len(spacers)
    assert "branch length" in page.text_content(".tree")
    before = middle(page.locator(".tree > circle").first)
    page.uncheck("#lengths")
    assert "not to scale" in page.text_content(".tree")
    assert middle(page.locator(".tree > circle").first) != before


def test_names_with_markup_and_quotes_stay_text(opened):
    tree, arrays = renamed(TREE, ARRAYS, MARKUP)
    group, spacer = "<s id=injected>'\"&lt;", "<em/id=injected>"
    arrays = {strain: [spacer, *array] for strain, array in arrays.items()}
    groups = {strain: group if strain in MARKUP.values() else "rest" for strain in arrays}
    page = opened(tree, arrays, groups=groups, names=["<u id=injected>"])
    for strain in MARKUP.values():
        page.mouse.click(*middle(name(page, strain)))
        assert chosen(page) == strain
        assert f"Group: {group}." in page.inner_text("#chosen")
        assert page.locator("#injected").count() == 0
    page.locator(".array .chip").first.click()
    assert chosen(page) == f"Spacer {spacer}"
    assert page.locator("#injected").count() == 0
    assert {*MARKUP.values(), group} <= set(saved(page).itertext())


def test_each_locus_can_be_chosen_even_one_that_is_not_drawn(opened, monkeypatch):
    monkeypatch.setattr("spacerloss.inference.history.ancestors.MAX_CELLS", 120)
    large = {strain: [f"s{i}" for i in range(40)] for strain in SMALL}
    unrelated = {"A": "PQR", "B": "PR", "C": "UVW", "D": "VW"}
    page = opened(None, large, SMALL, unrelated)
    assert "not drawn" in page.inner_text("#caveat")
    assert page.is_disabled("#save")
    page.select_option("#locus", "Locus CRISPR3")
    assert sorted(page.locator(".names text").all_text_contents()) == list("ABCD")
    assert "Tree inferred from the arrays" in page.text_content(".of-tree")
    assert "Joins unrelated sets" in page.text_content("#key")
    for key in ("ArrowDown", "ArrowLeft"):
        page.press("#view", key)
    assert "No distance to the root is known" in page.inner_text("#chosen")
    page.select_option("#locus", "Locus CRISPR2")
    assert "Joins" not in page.text_content("#key")
    assert not (page.is_visible("#chosen"))
    assert not (page.is_visible("#caveat"))


@pytest.mark.parametrize("device", [DESK, PHONE])
def test_long_names_can_be_told_apart(opened, device):
    page = opened(*renamed(SMALL_TREE, SMALL, LONG), device=device)
    labels = page.locator(".names text").all_text_contents()
    assert len(set(labels)) == len(LONG)
    assert max(map(len, labels)) < 30


@pytest.mark.parametrize("device", [DESK, PHONE])
def test_the_arrays_and_their_headings_fit_beside_long_names(opened, device):
    names = {strain: f"SAMEA10446{strain}" for strain in SMALL}
    groups = {names[strain]: str(strain < "D") for strain in SMALL}
    page = opened(*renamed(SMALL_TREE, SMALL, names), groups=groups, device=device)
    assert page.evaluate(FITS)
    leader, *others = (one.bounding_box() for one in page.locator(".of-arrays > text").all())
    assert all(leader["x"] + leader["width"] < one["x"] for one in others)


def show(page, words):
    page.locator("#checks li", has_text=words).get_by_role("button").last.click()


def test_branches_that_were_left_out_are_marked_and_their_notice_leads_to_them(opened):
    arrays = spacerloss.simulate(sixteen.TREE, rho=1, mean_length=40, seed=4, recombination=1)
    page = opened(sixteen.TREE, arrays)
    said = re.search(r"Left out (\d+) branch.*?The branch to (.*?) had", page.inner_text("#checks"))
    marks = page.locator(f'.tree > path[stroke="{INK["recombined"]}"]').get_attribute("d")
    assert marks.count("M") == int(said[1])
    assert "from another lineage" in page.text_content("#key")
    show(page, "from another lineage")
    assert page.locator(".lit circle").count() == int(said[1])
    assert {one.split()[0] for one in lit(page)} >= set(re.findall("'(.*?)'", said[2])) != set()


def test_strains_out_of_order_are_marked_and_their_notice_leads_to_them(opened):
    page = opened(
        SMALL_NEWICK, {s: a.upper() + "Z" for s, a in SMALL.items()}, SMALL | {"F": "abdcef"}
    )
    show(page, "disagree on the order")
    assert page.locator("#locus option:checked").inner_text() == "Locus CRISPR2"
    assert lit(page) == ["F (out of order)"]
    page.locator("#chosen").get_by_role("button", name="F", exact=True).click()
    assert "Out of order against the majority" in page.inner_text("#chosen")


def test_an_array_reads_on_one_strand_and_can_be_saved_for_other_programs(opened, tmp_path):
    exports = ("--write-spacers", tmp_path / "s.fa", "--itol", tmp_path / "itol")
    page = opened(command=[*genomes(tmp_path), *exports])
    for spacer in SMALL["B"]:
        page.mouse.click(*cell(page, "B", spacer))
        assert chosen(page) == f"Spacer {DNA[spacer]}"
    assert "Save this locus" in page.locator("#fasta").locator("..").inner_text()
    assert downloaded(page, "#fasta").read_text() == (tmp_path / "s.fa").read_text()
    with ZipFile(downloaded(page, "#itol")) as archive:
        held = {name: archive.read(name) for name in archive.namelist()}
    assert held == {path.name: path.read_bytes() for path in (tmp_path / "itol").iterdir()}


def test_the_keyboard_alone_copies_sequences_and_carriers(opened, tmp_path):
    page = opened(command=genomes(tmp_path), device=WITH_CLIPBOARD)

    def copied(what):
        press_on(page, f"Copy {what}")
        page.get_by_text(f"Copied {what}").wait_for()
        return page.evaluate("navigator.clipboard.readText()").split("\n")

    page.press("#view", "ArrowDown")
    assert copied("spacers")[1::2] == list(DNA.values())
    page.press("#view", "ArrowDown")
    press_on(page, DNA["x"])
    assert (copied("sequence"), copied("carriers")) == ([DNA["x"]], ["A", "B"])


@pytest.mark.parametrize("data", [genomes, spectrum])
def test_the_keyboard_alone_copies_the_methods(opened, tmp_path, data):
    (folder := tmp_path / "it's <b> &amp;").mkdir()
    page = opened(command=data(folder), device=WITH_CLIPBOARD)
    press_on(page, "Copy methods")
    page.get_by_text("Copied methods").wait_for()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.split("\n\n") == page.locator("#methods p").all_inner_texts()
    assert "<b> &amp;" in copied


def test_without_a_clipboard_the_text_is_selected(opened):
    page = opened(SMALL_NEWICK, SMALL)
    page.evaluate("delete Navigator.prototype.clipboard")
    page.mouse.click(*cell(page, "B", "x"))
    page.get_by_text("Copy carriers").click()
    assert page.evaluate("getSelection().toString()") == "A\nB"
    assert not page.is_visible("#fasta")


def test_the_panel_has_a_way_back(opened):
    page = opened(SMALL_NEWICK, SMALL)
    page.mouse.click(*cell(page, "E", "c"))
    back = page.get_by_role("button", name="Back")
    assert back.count() == 0
    page.locator("#chosen").get_by_role("button", name="F", exact=True).click()
    page.get_by_text("Go to its ancestor").click()
    back.click()
    assert chosen(page) == "F"
    back.click()
    assert (chosen(page), lit(page), back.count()) == ("Spacer c", list("ABEF"), 0)
    assert page.evaluate("document.activeElement.innerText") == "F"


def test_the_saved_picture_has_the_choice_the_locus_and_the_warnings(opened, monkeypatch):
    monkeypatch.setattr("spacerloss.inference.tuning.LONG_ANCESTOR_FACTOR", 0)
    page = opened(SMALL_NEWICK, SMALL | {"F": "abdcef"})
    page.mouse.click(*cell(page, "B", "x"))
    for lit_words in ("Spacer x. In 2 of 6 strains.", "Its array, leader first"):
        figure = saved(page)
        words = " ".join(figure.itertext())
        for said in (
            "Locus CRISPR1, 6 strains",
            page.inner_text("#caveat"),
            "disagree on the order",
            lit_words,
        ):
            assert said in words
        drawn = {
            part.get("d") or part.get("cy") for part in figure.iterfind(".//*[@class='lit']/*")
        }
        on_screen = page.locator(".lit > *").all()
        assert drawn == {part.get_attribute("d") or part.get_attribute("cy") for part in on_screen}
        page.press("#view", "ArrowLeft")


def test_each_locus_is_printed_whole_whatever_the_zoom(opened):
    tree, arrays = many_strains()
    page = opened(
        tree, arrays, {strain: [f"b{one}" for one in array] for strain, array in arrays.items()}
    )
    for _ in range(4):
        page.click("#zoom-in")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 718, "height": 1047})  # A4, less its margins
    figures = page.locator("#printed > svg").all()
    assert (len(figures), page.is_visible("#view")) == (2, False)
    for figure in figures:
        whole, cells = figure.bounding_box(), figure.locator(".cells").bounding_box()
        assert cells["x"] + cells["width"] <= whole["x"] + whole["width"] <= 718
        assert cells["y"] + cells["height"] <= whole["y"] + whole["height"]
        assert 500 < cells["height"] < whole["height"] <= 1047


def test_a_panels_spacers_have_their_numbers_in_the_picture_and_in_a_strain(opened, tmp_path):
    page = opened(command=panel(tmp_path))
    assert page.locator(".labels text").all_text_contents() == list(NUMBERS.values())
    assert set(NUMBERS.values()) <= set(saved(page).itertext())
    x, _ = middle(page.locator(".labels").get_by_text("30"))
    page.mouse.click(x, middle(name(page, "B"))[1])
    assert chosen(page) == "Spacer 30"
    page.mouse.click(*middle(name(page, "C")))
    assert page.locator(".array .chip").all_inner_texts() == PANEL["C"]


def test_long_labels_of_columns_keep_apart_and_shared_columns_have_none(opened):
    page = opened(TREE, {s: [f"spacer_{one}" for one in array] for s, array in ARRAYS.items()})
    assert page.locator(".labels").count() == 0
    page.uncheck("#packed")
    boxes = page.locator(".labels text").evaluate_all(BOXES)
    assert len(boxes) > 10
    assert all(one["right"] - 4 < other["left"] for one, other in pairwise(boxes))
    heading = page.locator(".of-arrays > text").first.bounding_box()
    assert heading["y"] + heading["height"] <= min(one["top"] for one in boxes) + 1
    assert max(one["bottom"] for one in boxes) <= page.locator(".cells").bounding_box()["y"]


def test_a_spacer_that_several_strains_have_is_not_called_misread(opened, monkeypatch):
    monkeypatch.setattr("spacerloss.inference.tuning.LONG_ANCESTOR_FACTOR", 0)
    arrays = spacerloss.simulate(sixteen.TREE, rho=1, mean_length=40, seed=5, recombination=1)
    page = opened(sixteen.TREE, arrays)
    locus = page.evaluate("JSON.parse(data.textContent).loci[0]")
    spacer = next(
        locus["spacers"][spacers[0]]["name"]
        for ancestor in locus["nodes"][len(arrays) :]
        for kind, spacers, chance in ancestor["events"]
        if kind == "doubted" and chance > 50
    )
    page.fill("#search", f"spacer {spacer}")
    for _ in ("the spacer", "its branch"):
        said = page.inner_text("#chosen")
        assert "may have come from another lineage" in said
        assert "misread" not in said.lower()
        assert "Do not trust the ancestors" in said
        page.locator("#chosen p", has_text="Appears, unexplained").locator("button").first.click()


def test_a_suspect_spacers_panel_says_so(opened):
    page = opened(TREE, ARRAYS | {"B": [*ARRAYS["B"][:-9], "odd", *ARRAYS["B"][-8:]]})
    page.fill("#search", "odd")
    assert "Spacer 'odd' in 'B' looks" in page.inner_text("#chosen .suspect")
    assert "may also be misread" in page.inner_text("#chosen")


def test_a_strains_panel_shows_its_break_and_boxes_what_was_lost_together(opened):
    page = opened(SMALL_NEWICK, SMALL | {"B": ["x", "a", "//", "e", "f"]})
    page.mouse.click(*middle(name(page, "B")))
    parts = page.locator(".array > :visible").all_inner_texts()
    assert parts == ["x", "a", "", "e", "f"]
    assert "is a break" in page.inner_text("#chosen")
    page.mouse.click(*middle(name(page, "C")))
    assert "break" not in page.inner_text("#chosen")
    page.press("#view", "ArrowLeft")
    assert "lost together share a box" in page.inner_text("#chosen")


def test_the_search_says_why_a_strain_is_missing(opened, tmp_path):
    second = {s: array.upper() for s, array in SMALL.items() if s != "A"}
    tree, arrays = renamed(SMALL_TREE, SMALL, {"A": "iso10"})
    data = files(tmp_path, tree, arrays | {"iso1": "abc"}, second)
    page = opened(command=[*data, "--drop-unmatched"])
    page.fill("#search", "iso1")
    said = "1 strain found. iso1 was dropped, since the tree has no tip for it"
    assert page.inner_text("#found") == said
    page.fill("#search", "iso10")
    assert page.inner_text("#found") == "1 strain found"
    page.select_option("#locus", "Locus CRISPR2")
    said = "Nothing found. iso10 has no array in this locus. Try locus CRISPR1"
    assert page.inner_text("#found") == said


def test_the_search_finds_spacers_and_ancestors(opened, tmp_path):
    page = opened(command=genomes(tmp_path))
    x = DNA["x"]
    for words in (x, x[3:20].lower(), reverse_complement(x), "locus_1_spacer_2"):
        page.fill("#search", words)
        assert (page.inner_text("#found"), chosen(page)) == ("1 spacer found", f"Spacer {x}")
    page.fill("#search", "n1")
    assert (chosen(page), lit(page)) == ("Ancestor N1", list(SMALL))


def test_a_spacer_is_found_by_its_label(opened, tmp_path):
    page = opened(command=genomes(tmp_path))
    labels = page.locator(".labels text").all_text_contents()
    for label, sequence in zip(labels, DNA.values(), strict=True):
        for words in (label, f"spacer {label}"):
            page.fill("#search", words)
            assert page.inner_text("#found") == "1 spacer found"
            assert chosen(page) == f"Spacer {sequence}"


def test_a_label_comes_before_strains_that_only_contain_it_and_after_a_group(opened):
    tree, arrays = renamed(SMALL_TREE, PANEL, {"A": "SRR1304"})
    page = opened(tree, arrays, groups={s: "20" if s in "EF" else "other" for s in arrays})
    page.fill("#search", "30")
    assert page.inner_text("#found").startswith("1 spacer and 1 strain found")
    assert chosen(page) == "Spacer 30"
    page.press("#search", "Enter")
    assert chosen(page) == "SRR1304"
    page.fill("#search", "20")
    assert (page.is_visible("#chosen"), lit(page)) == (False, ["E", "F"])


def test_a_list_is_one_stop_for_tab_and_scrolls_clear_of_the_buttons(opened):
    page = opened(*many_strains())
    page.press("#view", "ArrowDown")
    page.locator(".array .chip").last.click()
    carriers = page.locator("#chosen p", has_text="Carried by").locator("button")
    assert carriers.count() > 50
    carriers.first.focus()
    page.keyboard.press("ArrowRight")
    assert page.evaluate("document.activeElement.innerText") == carriers.nth(1).inner_text()
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.closest('#chosen')") is None
    close = page.get_by_role("button", name="Close").bounding_box()
    assert close["y"] + close["height"] <= page.locator(".about").bounding_box()["y"]
    assert page.evaluate("chosen.scrollHeight <= chosen.clientHeight")
    assert "Escape" in page.inner_text("#hint")


def test_a_phone_gives_the_arrays_room_and_saves_the_full_layout(opened):
    names = {strain: f"CP00200{strain}.1" for strain in SMALL}
    page = opened(*renamed(SMALL_TREE, SMALL | {"F": "abdcef"}, names), device=PHONE)
    assert page.locator(".cells").bounding_box()["width"] > 160
    assert {"CP00200F.1 (out of order)", "trailer (oldest) →"} <= set(saved(page).itertext())


def test_a_list_that_is_cut_short_leads_to_the_whole_and_details_print_open(opened, tmp_path):
    extra = {f"extra{number}": "abc" for number in range(8)}
    page = opened(command=[*files(tmp_path, SMALL_TREE, SMALL | extra), "--drop-unmatched"])
    page.locator("#checks li", has_text="and 3 more").get_by_role("link").click()
    assert "'extra7'" in page.locator(":target:visible").inner_text()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details[open]").count() == 1


def test_the_numbers_on_branches_do_not_overlap(opened):
    tree = random_tree(60, np.random.default_rng(2))
    page = opened(tree, spacerloss.simulate(tree, rho=3, mean_length=60, seed=1))
    boxes = page.locator(".events text").evaluate_all(BOXES)
    assert len(boxes) > 20
    for one, other in combinations(boxes, 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert min(across, down) < 1
