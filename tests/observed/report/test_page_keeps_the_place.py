"""What stays in view as the reader zooms, scrolls and steps through the page: make test-page."""

import pytest
from on_the_page import (
    DESK,
    FITS,
    PHONE,
    chosen,
    is_in_sight,
    lit,
    many_strains,
    name,
)
from pictured import ARRAYS, SMALL, SMALL_NEWICK, TREE

pytestmark = pytest.mark.page


@pytest.mark.parametrize("device", [DESK, PHONE])
def test_a_strain_that_is_found_is_named_and_stays_in_view(opened, device):
    page = opened(*many_strains(), device=device)
    page.fill("#search", "S1")
    assert page.inner_text("#found") == "111 strains found"
    for _ in range(5):
        assert is_in_sight(name(page, "s1"))
        page.click("#zoom-in")
    page.press("#search", "Enter")
    assert chosen(page) == "s1"
    for _ in range(5):
        assert is_in_sight(name(page, "s1"))
        page.click("#zoom-out")


def test_zooming_out_undoes_zooming_in(opened):
    page = opened(*many_strains())
    seen = "[...view.children].map((part) => part.outerHTML) + [view.scrollLeft, view.scrollTop]"
    for steps in (12, 3):  # past the largest cells, and then from a place that was scrolled to
        before = page.evaluate(seen)
        for button in ("#zoom-in", "#zoom-out"):
            for _ in range(steps):
                page.click(button)
            assert (page.evaluate(seen) == before) == (button == "#zoom-out")
        page.click("#zoom-in")
        page.evaluate("view.scrollTo(40, 170)")


def test_on_a_phone_the_names_and_the_choice_stay_in_view(opened):
    page = opened(TREE, ARRAYS, device=PHONE)
    for _ in range(6):
        page.tap("#zoom-in")
    page.evaluate("view.scrollLeft = view.scrollWidth")
    last = name(page, "H").bounding_box()
    page.evaluate("(y) => scrollBy(0, y - innerHeight + 30)", last["y"])  # where the panel comes
    assert is_in_sight(name(page, "H"))
    box = page.locator(".cells").bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] - 5, name(page, "H").bounding_box()["y"] + 5)
    assert chosen(page).startswith("Spacer")
    assert is_in_sight(name(page, "H"))
    assert is_in_sight(page.locator(".arrays .lit circle"))


def test_the_picture_is_fitted_again_when_the_window_changes(opened):
    page = opened(*many_strains())
    for width, height in ((900, 600), (420, 800), (1400, 900)):
        page.set_viewport_size({"width": width, "height": height})
        page.evaluate("new Promise((done) => requestAnimationFrame(done))")
        assert page.evaluate(FITS)
        assert page.locator(".tree").bounding_box()["height"] > 0.7 * height


@pytest.mark.parametrize("device", [DESK, PHONE])
def test_a_strain_that_is_found_stays_in_view_through_fit_and_close_gaps(opened, device):
    page = opened(*many_strains(), device=device)
    page.fill("#search", "s2")  # the last row but one
    for button in ("#packed", "#packed", "#fit"):
        for _ in range(4):
            page.click("#zoom-in")
        page.evaluate("scrollTo(0, 0)")
        page.click(button)
        assert is_in_sight(name(page, "s2"))


def spacers_in_sight(page, strain, arrays):
    """Those of the strain's spacers whose columns are in the frame. The gaps must be open."""
    spacers = page.evaluate("JSON.parse(data.textContent).loci[0].spacers.map((one) => one.name)")
    cells, tree, frame = (page.locator(s).bounding_box() for s in (".cells", ".tree", "#view"))
    pitch = cells["width"] / len(spacers)
    return [
        spacer
        for column, spacer in enumerate(spacers)
        if spacer in arrays[strain]
        and tree["x"] + tree["width"] < cells["x"] + (column + 0.5) * pitch
        and cells["x"] + (column + 0.5) * pitch < frame["x"] + frame["width"]
    ]


@pytest.mark.parametrize("device", [DESK, PHONE])
def test_the_spacers_of_a_strain_that_is_found_stay_in_view_on_zoom(opened, device):
    old = [f"old{number}" for number in range(4)]
    arrays = {s: [f"{s}{number}" for number in range(40)] + old for s in "ABCDE"} | {"F": old}
    page = opened(SMALL_NEWICK, arrays, device=device)
    page.uncheck("#packed")
    for strain, least in (("F", len(old)), ("C", 5)):  # one fits, and one has a long gap
        page.fill("#search", strain)
        for _ in range(9):
            page.click("#zoom-in")
            assert len(spacers_in_sight(page, strain, arrays)) >= least
        page.click("#fit")


def test_left_and_right_undo_each_other(opened):
    page = opened(SMALL_NEWICK, SMALL)
    for strain, depth in zip("ABCDEF", (3, 3, 3, 3, 2, 2), strict=True):
        page.press("#view", "ArrowDown")
        way = []
        for _ in range(depth):
            way.append(chosen(page))
            page.press("#view", "ArrowLeft")
        assert (way[0], lit(page)) == (strain, list(SMALL))
        for node in reversed(way):
            page.press("#view", "ArrowRight")
            assert chosen(page) == node


def test_escape_keeps_the_place_in_the_tree(opened):
    page = opened(*many_strains())
    page.fill("#search", "s20")
    for _ in range(4):
        page.click("#zoom-in")
    for key in ("ArrowDown", "ArrowDown"):
        page.press("#view", key)
    assert chosen(page) == "s19"
    before = name(page, "s19").bounding_box()
    for key in ("Tab", "Escape"):
        page.keyboard.press(key)
    assert not page.is_visible("#chosen")
    assert name(page, "s19").bounding_box() == before
    page.keyboard.press("ArrowDown")
    assert chosen(page) == "s18"


def test_escape_keeps_the_place_in_the_search(opened):
    page = opened(SMALL_NEWICK, SMALL, groups=dict.fromkeys("ABCD", "farm") | {"E": "x", "F": "x"})
    page.fill("#search", "farm")
    for key in ("Enter", "Enter", "Escape"):
        page.keyboard.press(key)
    assert (page.is_visible("#chosen"), page.input_value("#search")) == (False, "farm")
    page.keyboard.press("Enter")
    assert chosen(page) == "C"
