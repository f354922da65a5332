"""What the browser tests of `estimate --html` do on the page, and how they read it."""

from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import random_tree
from pictured import renamed

import spacerloss

DESK = {"viewport": {"width": 1400, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
BOXES = "(all) => all.map((one) => one.getBoundingClientRect().toJSON())"
IN_SIGHT = """(one) => {
    const { x, y, width, height } = one.getBoundingClientRect();
    const onTop = document.elementFromPoint(x + width / 2, y + height / 2);
    return one.closest("svg").contains(onTop);
}"""
FITS = "view.scrollHeight <= view.clientHeight && view.scrollWidth <= view.clientWidth"


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def name(page, strain):
    return page.locator(".names").get_by_text(strain, exact=True)


def cell(page, strain, spacer):
    """The middle of a cell of SMALL, in which each spacer has a column of its own."""
    (cells := page.locator(".cells")).scroll_into_view_if_needed()
    whole = cells.bounding_box()
    x = whole["x"] + whole["width"] * ("yxabcdef".index(spacer) + 0.5) / 8
    box = name(page, strain).bounding_box()
    return x, box["y"] + box["height"] / 2


def lit(page):
    """The strains whose names lie on a lit row."""
    return page.evaluate(
        """() => [...document.querySelectorAll(".names text")].filter((name) => {
            const [x, y] = ["x", "y"].map((key) => Number(name.getAttribute(key)));
            return document.querySelector(".tree .rows").isPointInFill(new DOMPoint(x, y));
        }).map((name) => name.textContent)"""
    )


def chosen(page):
    return page.locator("#chosen h3").inner_text()


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def saved(page):
    return ElementTree.parse(downloaded(page, "#save")).getroot()


def many_strains():
    """So many that rows have no names. Those called s1… come before s1 itself."""
    tree = random_tree(200, np.random.default_rng(1))
    arrays = spacerloss.simulate(tree, rho=0.05, mean_length=20, seed=1)
    order = tree.clade(tree.root)
    return renamed(tree, arrays, {old: f"s{200 - row}" for row, old in enumerate(order)})


def is_in_sight(locator):
    """Whether it is in the window, with nothing but its own drawing on top of it."""
    return locator.evaluate(IN_SIGHT)


def press_on(page, words):
    """Goes to a button with the Tab key, and presses it."""
    for _ in range(30):
        page.keyboard.press("Tab")
        if words in page.evaluate(
            "document.activeElement.ariaLabel ?? document.activeElement.innerText"
        ):
            return page.keyboard.press("Enter")
    pytest.fail(f"Tab does not reach {words}")
