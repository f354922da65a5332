"""After any edits, and however results are asked for, they are those of a fresh folder.

For a longer run: STEPS=200 SEED=2 pytest tests/study/test_never_stale.py
"""

import os
import random
import shutil
import sys
from itertools import count

import pytest
from helpers import ROOT, ran, run, snakemake

pytestmark = pytest.mark.usefixtures("blank_figures")

OWN = """\
from spacerloss import Estimates

def f(batch):
    return Estimates(rho={factor} + batch.lengths.mean(1))
"""
CONFIG = """\
name: s
replicates: {replicates}
tree: tree.nwk
rho: {rho}
mean_length: 8
estimators: {estimators}
"""
HOST = f"""\
module study:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: {{"config_file": "s.yaml"}}

use rule * from study as study_*

rule later:
    input: "results/s/summary.tsv"
    output: "later.tsv"
    shell: "cp {{input}} {{output}}"
"""
# The right answer needs no Snakemake. It takes a new process, since each folder has its own `mine`.
EVERY_JOB = """\
import sys, yaml
sys.path.append(sys.argv[1])
from study.workbench import study
study(**yaml.safe_load(open("s.yaml")), sample_size=None)
"""
SUMMARY = "results/s/summary.tsv"
VALUES = {
    "rho": ["[0.5, 1]", "0.5", "1"],
    "replicates": [10, 20, 30],
    "branch": [1, 2, 3],
    "factor": [1, 2, 3],
    "estimators": ["[proven_loss, mine:f]", "proven_loss", "mine:f"],
}


def write(folder, state):
    """Only what differs is written, as by a user with an editor."""
    folder.mkdir(exist_ok=True)
    texts = {
        "s.yaml": CONFIG.format(**state),
        "mine.py": OWN.format(**state),
        "tree.nwk": "((A:1,B:1):1,C:{branch});".format(**state),
        "host.smk": HOST,
    }
    for name, text in texts.items():
        if not (folder / name).exists() or (folder / name).read_text() != text:
            (folder / name).write_text(text)


def damage(folder, rng):
    kind = rng.choice([SUMMARY, "results/s/*.*", "results/s/work/**/*.npy"])
    file = rng.choice(sorted(folder.glob(kind)))
    data = file.read_bytes()
    rng.choice([file.unlink, lambda: file.write_bytes(data[: len(data) // 2])])()


def by_run(folder):
    run(folder, "s.yaml")
    return SUMMARY


def by_run_with_a_target(folder):
    run(folder, "s.yaml", SUMMARY)
    return SUMMARY


def by_snakemake(folder):
    snakemake(folder, SUMMARY, "-s", ROOT / "Snakefile", "--configfile", "s.yaml")
    return SUMMARY


def by_a_later_rule(folder):
    snakemake(folder, "later.tsv", "-s", "host.smk")
    return "later.tsv"


def dealt(cards, rng):
    """All of them in a random order, again and again, so that a short run has each."""
    while True:
        yield from rng.sample(cards, len(cards))


def test_each_answer_is_that_of_a_fresh_folder(tmp_path):
    rng, folder = random.Random(int(os.environ.get("SEED", 1))), tmp_path / "used"
    edits = dealt([*VALUES, "go back", "delete .snakemake", "damage"], rng)
    ways = dealt([by_run, by_run_with_a_target, by_snakemake, by_a_later_rule], rng)
    states, fresh, numbers, story = [{k: v[-1] for k, v in VALUES.items()}], {}, count(), []

    def wanted(state):
        if (key := str(state)) not in fresh:
            write(new := tmp_path / str(next(numbers)), state)
            ran([sys.executable, "-c", EVERY_JOB, ROOT / "tests"], new)
            fresh[key] = (new / SUMMARY).read_text()
        return fresh[key]

    write(folder, states[0])
    by_a_later_rule(folder)
    for _ in range(int(os.environ.get("STEPS", 4))):
        for edit in dict.fromkeys([next(edits), next(edits)]):
            story.append(edit)
            if edit in VALUES:
                others = [value for value in VALUES[edit] if value != states[-1][edit]]
                states.append(states[-1] | {edit: rng.choice(others)})
            elif edit == "go back":
                states.append(rng.choice(states[:-1] or states))
            elif edit == "damage":
                damage(folder, rng)
            else:
                shutil.rmtree(folder / ".snakemake")
        write(folder, states[-1])
        story.append((ask := next(ways)).__name__)
        assert (folder / ask(folder)).read_text() == wanted(states[-1]), story
