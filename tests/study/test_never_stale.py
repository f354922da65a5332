"""After any edits, and however results are asked for, they are those of a fresh folder.

For a longer run: STEPS=200 SEED=2 pytest tests/study/test_never_stale.py
"""

import os
import random
import shutil
import sys
import time
from itertools import count

import pytest
from helpers import ROOT, ran, run, snakemake

pytestmark = pytest.mark.usefixtures("blank_figures")

# All but `factor` reach the numbers by ways that no scan of the files would find.
OWN = """\
import importlib, os, pathlib, sys
from spacerloss import Estimates

HERE = pathlib.Path(__file__).parent

def f(batch):
    if os.environ.get("FAIL"):
        raise ValueError
    sys.path += [str(HERE / "site-packages"), str(HERE / "elsewhere")]
    package, helper = (importlib.import_module(name) for name in ("bought", "helper"))
    data = float((HERE / "weights.txt").read_text())
    (listed,) = (HERE / "listed").iterdir()
    rho = {factor} + batch.lengths.mean(1) + package.K / 3 + helper.K / 7 + data / 11
    return Estimates(rho=rho + len(listed.name) / 13)

def model(tree, rng, setting):
    size = int((HERE / "size.txt").read_text())
    lasting = [rng.random(size) > setting["rho"] / 3 for _ in tree.names]
    return {{name: own.nonzero()[0] for name, own in zip(tree.names, lasting)}}
"""
CONFIG = """\
name: s
replicates: {replicates}
tree: tree.nwk
rho: {rho}
mean_length: 8
estimators: {estimators}
simulator: {simulator}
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
FUNCTION, COMMAND = "{use: 'mine:f', files: listed}", "{command: ./wrapper.sh}"
# The first of each is where the test starts.
VALUES = {
    "rho": ["0.5", "[0.5, 1]", "1"],
    "replicates": [10, 20, 30],
    "branch": [1, 2, 3],
    "estimators": [f"[{FUNCTION}, {COMMAND}]", f"[proven_loss, {FUNCTION}]", f"[{COMMAND}]"],
    "simulator": ["mine:model", "null"],
    **{key: [1, 2, 3] for key in ("factor", "program", "package", "helper", "data")},
    "simulator's data": [8, 9, 12],
    "listed": ["a", "bb", "ccc"],
}


def write(folder, state):
    """Only what differs is written, as by a user with an editor."""
    texts = {
        "s.yaml": CONFIG.format(**state),
        "mine.py": OWN.format(**state),
        "tree.nwk": "((A:1,B:1):1,C:{branch});".format(**state),
        "host.smk": HOST,
        "wrapper.sh": '#!/bin/sh\nexec sh "${0%/*}/$(echo PROGRAM | tr A-Z a-z)"\n',
        "program": "echo {program}\n".format(**state),
        "site-packages/bought.py": "K = {package}\n".format(**state),
        "elsewhere/helper.py": "K = {helper}\n".format(**state),
        "weights.txt": str(state["data"]),
        "size.txt": str(state["simulator's data"]),
        f"listed/{state['listed']}": "the same",
    }
    for file in folder.glob("listed/*"):
        file.rename(file.with_name(state["listed"]))
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if not (folder / name).exists() or (folder / name).read_text() != text:
            (folder / name).write_text(text)
    (folder / "wrapper.sh").chmod(0o755)


def damage(folder, rng):
    kinds = [SUMMARY, "results/s/*.*", "results/s/work/**/*.npz", "results/s/reuse/**/*.*"]
    if files := sorted(folder.glob(rng.choice(kinds))):
        file = rng.choice(files)
        data = file.read_bytes()
        rng.choice([file.unlink, lambda: file.write_bytes(data[: len(data) // 2])])()


def shuffle_dates(folder, rng):
    """As in a copy of the folder, or under a wrong clock. The later rule's file is not ours."""
    (folder / "later.tsv").unlink(missing_ok=True)
    for file in sorted(folder.rglob("*")):
        os.utime(file, (time.time() + rng.uniform(-1e6, 1e6),) * 2)


def copy(folder, rng):
    folder.rename(original := folder.with_name("original"))
    shutil.copytree(original, folder, copy_function=shutil.copy)
    shutil.rmtree(original)
    (folder / "later.tsv").unlink(missing_ok=True)


def fail_to_redo(folder, rng):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAIL", "1")
        run(folder, "s.yaml", "--redo=mine:f", "-C", f"estimators=[{FUNCTION}]", status=1)


def force_fewer(folder, rng):
    run(folder, "s.yaml", "aggregate", "--forceall", "-C", "rho=1")


def delete(name):
    return lambda folder, _: shutil.rmtree(folder / name, ignore_errors=True)


ACTS = {
    **{act.__name__: act for act in (damage, shuffle_dates, copy, fail_to_redo, force_fewer)},
    **{f"delete {x}": delete(x) for x in (".snakemake", "results/s/work", "results/s/reuse")},
}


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
    """All of them in a random order, again and again, so that a short run has many."""
    while True:
        yield from rng.sample(cards, len(cards))


def test_each_answer_is_that_of_a_fresh_folder(tmp_path):
    rng, folder = random.Random(int(os.environ.get("SEED", 1))), tmp_path / "used"
    edits, acts = dealt([*VALUES, "go back"], rng), dealt(list(ACTS), rng)
    ways = dealt([by_run, by_run_with_a_target, by_snakemake, by_a_later_rule], rng)
    states, fresh, numbers, story = [{k: v[0] for k, v in VALUES.items()}], {}, count(), []

    def wanted(state):
        if (key := str(state)) not in fresh:
            write(new := tmp_path / str(next(numbers)), state)
            ran([sys.executable, "-c", EVERY_JOB, ROOT / "tests"], new)
            fresh[key] = (new / SUMMARY).read_text()
        return fresh[key]

    write(folder, states[0])
    by_a_later_rule(folder)
    for _ in range(int(os.environ.get("STEPS", 4))):
        story.append(edit := next(edits))
        if edit == "go back":
            states.append(rng.choice(states[:-1] or states))
        else:
            others = [value for value in VALUES[edit] if value != states[-1][edit]]
            states.append(states[-1] | {edit: rng.choice(others)})
        write(folder, states[-1])
        if rng.random() < 0.6:
            story.append(act := next(acts))
            ACTS[act](folder, rng)
        story.append((ask := next(ways)).__name__)
        assert (folder / ask(folder)).read_text() == wanted(states[-1]), story
