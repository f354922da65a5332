"""The labels of columns and groups stay in view as the page is scrolled: make test-page."""

import pytest
from on_the_page import DESK, PHONE, is_in_sight, many_strains, name, saved

pytestmark = pytest.mark.page


def scroll(page, script):
    """Returns after the next frame, before which the browser sends its scroll events."""
    page.evaluate(script)
    page.evaluate("new Promise((done) => requestAnimationFrame(done))")


def zoomed(opened, device, steps):
    """200 strains with the same 12 spacers but for a loss, of which 150 are of the upper group."""
    tree, _ = many_strains()
    arrays = {f"s{n}": [x for x in "abcdefghijkl" if x != "e" or n > 9] for n in range(1, 201)}
    groups = {f"s{n}": "upper" if n > 50 else "lower" for n in range(1, 201)}
    page = opened(tree, arrays, groups=groups, device=device)
    for _ in range(steps):
        page.click("#zoom-in")
    return page


@pytest.mark.parametrize("device", [DESK, PHONE])
def test_the_labels_of_columns_stay_in_view_above_their_columns(opened, device):
    page = zoomed(opened, device, 4)
    label = page.locator(".labels").get_by_text("c", exact=True)
    for script in ("explore.scrollIntoView()", "view.scrollTo(20, 900)", "scrollBy(0, 250)"):
        scroll(page, script)
        assert is_in_sight(label)
    box = label.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 60)
    assert page.inner_text("#chosen h3") == "Spacer c"


def test_the_labels_cover_no_strain_that_the_keyboard_comes_to(opened):
    page = zoomed(opened, DESK, 5)
    page.fill("#search", "s100")
    page.press("#search", "Enter")
    page.focus("#view")
    scroll(page, "view.scrollTop += 700")
    for strain in ("s101", "s102"):
        page.keyboard.press("ArrowUp")
        scroll(page, "null")
        assert is_in_sight(name(page, strain))


@pytest.mark.parametrize("steps", [2, 5], ids=["rows without names", "rows with names"])
@pytest.mark.parametrize("device", [DESK, PHONE])
def test_the_name_of_a_group_stays_in_view_while_its_rows_do(opened, device, steps):
    page = zoomed(opened, device, steps)
    scroll(page, "explore.scrollIntoView()")
    for share, groups in ((0, ["upper"]), (0.7, ["upper", "lower"]), (1, ["lower"])):
        scroll(page, f"view.scrollTop = {share} * view.scrollHeight - 150")
        for group in groups:
            assert is_in_sight(page.locator(".groups").get_by_text(group))
    named = saved(page).find(".//*[@class='groups']")
    assert list(named.itertext()) == ["upper", "lower"]
