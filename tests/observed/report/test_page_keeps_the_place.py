"""What stays in view as the reader zooms, scrolls and steps through the page: make test-page."""

import pytest
from on_the_page import (
    DESK,
    FITS,
    PHONE,
    chosen,
    is_in_sight,
    many_strains,
    name,
)
from pictured import ARRAYS, TREE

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
