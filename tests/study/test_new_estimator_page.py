"""docs/new-estimator.md, followed from top to bottom."""

import doctest
import re
import shlex

from helpers import ROOT, cli, draw_all, run

FILES = ["idea.py", "idea.yaml", "idea.py", "idea.yaml", "count.sh", "count.yaml"]


def test_each_step_prints_what_the_page_says(here, blank_figures):
    page = (ROOT / "docs/new-estimator.md").read_text(encoding="utf-8")
    files, commands = iter(FILES), 0
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", page, re.S):
        if kind == "console":
            command, wanted = block.removeprefix("$ spacerloss ").split("\n", 1)
            words = shlex.split(command)
            printed = (
                run(here, *words[1:], status=None) if words[0] == "run" else cli(*words).output
            )
            assert doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS), printed
            commands += 1
        else:
            (here / next(files)).write_text(block)
    assert (commands, list(files)) == (5, [])
    for name in ("idea", "count"):
        draw_all(here / "results" / name)
