"""Both pages in Firefox: make test-page. The other browser tests use Chromium."""

from base64 import b64decode
from io import BytesIO

import pytest
from browser import firefox
from helpers import cli, run
from on_the_page import IN_SIGHT, many_strains
from pictured import files
from PIL import Image, ImageColor

from spacerloss.observed.report.picture import SHARED_COLOURS

pytestmark = pytest.mark.page


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with firefox(tmp_path_factory.mktemp("firefox")) as running:
        running.set_window_rect(width=1300, height=750)
        running.timeout.implicit = 30  # seconds for which a search waits for its element
        yield running


def find(browser, selector):
    return browser.find_element("css selector", selector)


def find_all(browser, selector):
    return browser.find_elements("css selector", selector)


def colours(browser, selector):
    """Those that Firefox paints in the element."""
    shot = Image.open(BytesIO(b64decode(browser.screenshot(find(browser, selector)))))
    return {colour for _, colour in shot.convert("RGB").getcolors(shot.width * shot.height)}


def is_in_sight(browser, part, words):
    browser.execute_async_script("requestAnimationFrame(arguments[0])")  # after any scroll events
    label = browser.find_element("xpath", f"//*[@class='{part}']/*[text()='{words}']")
    return browser.execute_script(f"return ({IN_SIGHT})(arguments[0])", [label])


def test_the_page_of_an_estimate(browser, tmp_path):
    from marionette_driver.keys import Keys

    tree, arrays = many_strains()
    groups = {strain: "upper" if int(strain[1:]) > 100 else "lower" for strain in arrays}
    page = tmp_path / "page.html"
    assert cli(*files(tmp_path, tree, arrays, groups=groups), "--html", page).exit_code == 0
    browser.navigate(page.as_uri())
    assert colours(browser, ".arrays") >= set(map(ImageColor.getrgb, SHARED_COLOURS))

    find(browser, "#search").send_keys("s20", Keys.ENTER)
    find(browser, "#packed").click()
    for _ in range(5):
        find(browser, "#zoom-in").click()
    assert is_in_sight(browser, "names", "s20")
    assert is_in_sight(browser, "groups", "lower")
    assert is_in_sight(browser, "labels", arrays["s20"][-1])

    find(browser, "#view").send_keys(Keys.LEFT)
    assert find(browser, "#chosen h3").text.startswith("Ancestor")
    find(browser, "#view").send_keys(Keys.RIGHT, Keys.ESCAPE, Keys.DOWN)
    assert find(browser, "#chosen h3").text == "s19"

    find(browser, "#methods button").send_keys(Keys.ENTER)
    assert browser.find_element("xpath", "//button[text()='Copied methods']").is_displayed()


def test_the_page_of_a_study(browser, here):
    cli("copy", "many_trees")
    run(here, "many_trees.yaml", "--config", "replicates=50")
    browser.navigate((here / "results/many_trees/summary.html").as_uri())
    assert all(image.get_property("naturalWidth") for image in find_all(browser, "#figures img"))
    assert any(red != blue for red, _, blue in colours(browser, "#figures img"))  # not just greys
    find_all(browser, "#measures summary")[0].click()
    headings = find_all(browser, "#short button")
    column = [heading.text for heading in headings].index("Within 20%")
    for reverse in (False, True):
        headings[column].click()
        cells = find_all(browser, f"#short td:nth-child({column + 1})")
        shares = [float(cell.text.split()[0]) for cell in cells]
        assert shares == sorted(shares, reverse=reverse) != shares[::-1]
