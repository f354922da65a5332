"""Headless browsers and other programs, for the tests and the benchmark of pages and tables."""

import os
import shutil
import subprocess
from contextlib import contextmanager

_APT = ["apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright  # only `make test-page` installs it

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=_browser("CHROMIUM", "chromium"))
        yield browser
        browser.close()


@contextmanager
def firefox(folder):
    """Driven by Mozilla's Marionette, since Playwright needs a build of its own.

    The profile and the log go into `folder`.
    """
    from marionette_driver.marionette import Marionette  # only `make test-page` installs it

    browser = Marionette(
        app="fxdesktop",
        bin=_browser("FIREFOX", "firefox-esr"),
        port=0,  # any that is free
        headless=True,
        workspace=str(folder),
        gecko_log=str(folder / "firefox.log"),
    )
    try:
        browser.start_session()
        yield browser
    finally:
        browser.cleanup()


def _browser(variable, package):
    return program(os.environ[variable]) if variable in os.environ else program(package, package)


def program(name, package=None):
    """Its path. As root on Debian, the `package` is installed if the program is missing."""
    if package and not shutil.which(name) and shutil.which("apt-get") and not os.getuid():
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for step in (["update"], ["install", "--no-install-recommends", package]):
            subprocess.run([*_APT, *step], env=quiet, check=True)
    if found := shutil.which(name):
        return found
    raise FileNotFoundError(f"Install {name}. CHROMIUM and FIREFOX may name the browsers.")
