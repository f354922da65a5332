"""A headless Chromium and other programs, for the tests and the benchmark of pages and tables."""

import os
import shutil
import subprocess
from contextlib import contextmanager

_APT = ["apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright  # only `make test-page` installs it

    with sync_playwright() as playwright:
        path = (
            program(os.environ["CHROMIUM"])
            if "CHROMIUM" in os.environ
            else program("chromium", "chromium")
        )
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


def program(name, package=None):
    """Its path. As root on Debian, the `package` is installed if the program is missing."""
    if package and not shutil.which(name) and shutil.which("apt-get") and not os.getuid():
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for step in (["update"], ["install", "--no-install-recommends", package]):
            subprocess.run([*_APT, *step], env=quiet, check=True)
    if found := shutil.which(name):
        return found
    raise FileNotFoundError(f"{name} is missing. Install it. CHROMIUM may name the browser.")
