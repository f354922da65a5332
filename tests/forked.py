"""The command in a new process that has Snakemake's libraries loaded already.

Loading them is a third of a small run. Our own code is still imported afresh each time.
"""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    ["snakemake.cli", "snakemake.report.html_reporter", "nbformat", "pandas", "smart_open"]
)


def spacerloss(arguments, folder, *, prepare=None):
    """Returns the exit status and all that was printed. The process calls `prepare` first."""
    with tempfile.NamedTemporaryFile() as output:
        given = (arguments, folder, dict(os.environ), output.name, prepare)
        process = _SERVER.Process(target=_main, args=given)
        process.start()
        process.join(900)
        process.kill()
        return process.exitcode, Path(output.name).read_text(encoding="utf-8")


def _main(arguments, folder, environment, output, prepare):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    if prepare:
        prepare()
    sys.argv[1:] = arguments
    runpy.run_module("spacerloss", run_name="__main__")
