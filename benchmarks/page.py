"""The page of `estimate --html`: its size and speed, and the tutorial's pictures for the docs."""

import time

import spacerloss
from benchmarks.measure import SPACERLOSS, Bench, aim, command, data, duration, seconds
from benchmarks.tables import ROOT, say
from spacerloss.model.simulated import format_spacer_fasta
from tests.browser import chromium

STRAINS, SPACERS = 1000, 100
DESK = {"width": 1400, "height": 900}
# Resolves once the browser has painted what the script drew.
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def speed(bench: Bench) -> None:
    with chromium() as browser:
        rows = [_measure(bench, browser, rho) for rho in (0.5, 5)]
    size, *times = map(max, zip(*rows, strict=True))
    writing, opening, zoom = map(duration, times)
    say(
        "page",
        f"For {STRAINS:,} arrays of {SPACERS} spacers, the page has up to {size:.1f} MB. "
        f"It takes up to {writing} to write, {opening} to open and {zoom} to zoom.",
    )


def _measure(bench: Bench, browser, rho: float) -> list[float]:
    """The megabytes, and the seconds to write, open and zoom."""
    tree = data(STRAINS, 1, 1).trees.tree(0)
    arrays = spacerloss.simulate(tree, rho=rho, mean_length=SPACERS, block_length=2, seed=1)
    # As long as real spacers, whose sequences the page holds.
    named = {strain: [f"spacer{one:026}" for one in array] for strain, array in arrays.items()}
    (bench.folder / "arrays.fa").write_text(format_spacer_fasta(named))
    (bench.folder / "tree.nwk").write_text(tree.newick())
    arguments = ("estimate", "arrays.fa", "--tree", "tree.nwk", "--html", "page.html")
    writing, _ = command([*SPACERLOSS, *arguments], bench.folder)
    path = bench.folder / "page.html"

    def opened():
        page = browser.new_page(viewport=DESK)
        page.goto(f"{path.as_uri()}#explore")
        page.wait_for_selector(".arrays")
        page.evaluate(PAINTED)
        return page

    opening, size = seconds(lambda: opened().close(), 3), path.stat().st_size / 1e6
    page, start = opened(), time.perf_counter()
    page.click("#zoom-in")
    page.evaluate(PAINTED)
    zoom = time.perf_counter() - start
    page.close()
    aim(f"The page at ρ = {rho}", "under 10 MB and 5 s", size < 10 and opening < 5)
    return [size, writing, opening, zoom]


def pictures(bench: Bench) -> None:
    figures = ROOT / "docs/figures"
    command([*SPACERLOSS, "copy", "tutorial"], bench.folder)
    estimate = [*SPACERLOSS, "estimate", "tutorial/minced", "--tree", "tutorial/genomes.nwk"]
    command([*estimate, "--html", "page.html"], bench.folder)
    command([*estimate, "--locus", 1, "--plot", figures / "tutorial.png"], bench.folder)
    with chromium() as browser:
        page = browser.new_page(viewport=DESK | {"height": 1250}, device_scale_factor=1.5)
        page.goto((bench.folder / "page.html").as_uri())
        for key in ("ArrowDown",) * 9 + ("ArrowLeft",) * 4:  # to an ancestor, to show its array
            page.press("#view", key)
        page.evaluate("document.activeElement.blur()")
        box = page.locator("#explore").bounding_box()
        clip = {"x": 0, "y": 0, "width": DESK["width"], "height": box["y"] + box["height"] + 12}
        page.screenshot(path=figures / "page.png", clip=clip, full_page=True)
