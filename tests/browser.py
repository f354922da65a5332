"""A headless Chromium, for the tests and the benchmark of the page."""

import os
import shutil
import subprocess
from contextlib import contextmanager

_APT = ["apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright  # only `make test-page` installs it

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=_program())
        yield browser
        browser.close()


def _program():
    """The one that CHROMIUM names, or that on the PATH. As root on Debian, it is installed."""
    name = os.environ.get("CHROMIUM", "chromium")
    if (
        name == "chromium"
        and not shutil.which(name)
        and shutil.which("apt-get")
        and not os.getuid()
    ):
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for step in (["update"], ["install", "--no-install-recommends", "chromium"]):
            subprocess.run([*_APT, *step], env=quiet, check=True)
    if found := shutil.which(name):
        return found
    raise FileNotFoundError(f"{name} is missing. Install Chromium, or set CHROMIUM to its program.")
