import pytest
from browser import chromium
from helpers import cli
from on_the_page import DESK
from pictured import files


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page. The test fails if it logs anything, or asks for more than its own file."""
    path, trouble, pages = tmp_path / "page.html", [], []

    def open_page(*data, device=DESK, command=None, **options):
        assert cli(*(command or files(tmp_path, *data, **options)), "--html", path).exit_code == 0
        pages.append(page := browser.new_page(offline=True, **device))
        page.set_default_timeout(10_000)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(str(what)))
        page.on("request", lambda asked: asked.url == path.as_uri() or trouble.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []
