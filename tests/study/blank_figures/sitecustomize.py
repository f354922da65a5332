"""Python loads this at its start under the fixture `blank_figures`.

Plot jobs then copy an empty figure, which Matplotlib has saved once in each format.
"""

import gc
import os
import shutil
import sys
from contextlib import nullcontext
from types import SimpleNamespace


def save(_figure, paths):
    for path in paths:
        shutil.copyfile(os.environ["BLANK_FIGURE"] + path.suffix, path)


sys.modules["spacerloss.common.style"] = SimpleNamespace(journal_style=nullcontext, save=save)
sys.modules["spacerloss.study.figures"] = SimpleNamespace(
    draw=lambda *_: None, titles_on_page=lambda _: {}
)

# These shorten each start of Snakemake, which loads pandas if it can. No job of ours may need it.
sys.modules["pandas"] = None
gc.set_threshold(100_000)
