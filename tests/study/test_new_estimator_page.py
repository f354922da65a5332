"""The pages that walk through a method of one's own, followed from top to bottom."""

import doctest
import re
import shlex

import pytest
from helpers import ROOT, cli, draw_all, run

PAGES = {
    "new-estimator": ["idea.py", "idea.yaml", "idea.py", "idea.yaml", "count.sh", "count.yaml"],
    "statistics": ["mine.py", "law.yaml", "power.yaml", "enough.yaml"],
}


@pytest.mark.parametrize(("name", "steps"), [("new-estimator", 5), ("statistics", 3)])
def test_each_step_prints_what_the_page_says(here, blank_figures, name, steps):
    page = (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")
    files, commands = iter(PAGES[name]), 0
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
    assert (commands, list(files)) == (steps, [])
    for results in (here / "results").iterdir():
        draw_all(results)
