"""The jobs follow from the config alone, and a change redoes no more than it must."""

import ast
import importlib.metadata
import itertools
import json
import random
import shutil
from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, cli
from study.workbench import begun, planned, script, study, table

import spacerloss
from spacerloss import InputError, read_results
from spacerloss.study.jobs import code, steps

pytestmark = pytest.mark.usefixtures("here")
YARDSTICK = {
    "replicates": 2000,
    "sample_size": [5, 10, 20, 40, 80],
    "rho": [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5],
    "mean_length": [10, 20, 40, 80],
    "block_length": [1, 2, 4],
    "miscall": [0, 0.01, 0.03],
    "gain_factor": [0.25, 1, 4],
    "estimators": ["proven_loss", "robust_loss", "presence_pattern"],
}
# Its estimates depend on the rest of their batch, and so show any change in how batches are cut.
MINE = """\
from spacerloss import Estimates

def pooled(batch):
    return Estimates(rho=batch.lengths.sum(1) + batch.lengths.mean())
"""
TRUE = {"command": "echo 1", "name": "one"}


@pytest.fixture(autouse=True)
def _module(here):
    (here / "mine.py").write_text(MINE)


def names(plan):
    return {(step, name) for step, jobs in plan.jobs.items() for name in jobs}


def test_the_files_that_exist_change_no_job():
    before = names(planned(rho=[0.5, 1]))
    study(rho=0.5)
    assert names(planned(rho=[0.5, 1])) == before


def uneven(rng, most_replicates, most_strains):
    """A config whose settings differ much in cost."""
    keys = {
        "replicates": round(most_replicates ** rng.triangular(0.4, 1)),
        "sample_size": [2, 2 + round(most_strains ** rng.random())],
        "rho": rng.sample([0.01, 1, 3, 5], rng.randint(2, 3)),
        "mean_length": rng.sample([3, 20, 80], rng.randint(1, 3)),
        "block_length": rng.choice([1, [1, 2], [1, 2]]),
        "batch_size": rng.choice([None, None, round(most_replicates ** rng.uniform(0.5, 1))]),
    }
    return keys | {"estimators": ["proven_loss", *rng.sample(["robust_loss", "mine:pooled"], 1)]}


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_covers_each_replicate_of_each_method_once(seed):
    rng = random.Random(seed)
    keys = uneven(rng, 200_000, 3000)
    plan = planned(**keys | {"estimators": keys["estimators"] + [TRUE] * (seed % 4 == 3)})
    covered = defaultdict(list)
    for job in plan.jobs["estimate"].values():
        (simulating,) = (plan.jobs["simulate_arrays"][name] for name in job.after)
        drawing = [plan.jobs["draw_trees"][name] for name in simulating.after]
        assert simulating.tasks == job.tasks
        for task in job.tasks:
            trees = [t for one in drawing for t in one.tasks]
            same = [t for t in trees if t.setting.trees_seed == task.setting.trees_seed]
            assert sum(len(t.between(task.start, task.stop)) for t in same) == len(task)
            for method in job.methods.values():
                covered[str(task.setting), method.name].append((task.start, task.stop))
    assert len(covered) == plan.groups
    for spans in covered.values():
        starts, stops = zip(*sorted(spans), strict=True)
        assert (*starts, keys["replicates"]) == (0, *stops)


@pytest.mark.parametrize("seed", range(6))
def test_each_setting_has_the_numbers_that_it_has_alone(seed):
    rng = random.Random(seed)
    keys = uneven(rng, 1500, 12)
    # An earlier run with other replicates has left pieces, which must not show.
    study(**keys | {"replicates": round(keys["replicates"] * rng.uniform(0.5, 1.5))})
    swept = ["sample_size", "rho", "mean_length", "block_length"]
    settings = list(table(study(**keys)).groupby(swept))
    for number, (values, among) in enumerate(rng.sample(settings, 3)):
        own = dict(zip(swept, map(float, values), strict=True), batch_size=None)
        alone = table(study(f"alone{number}", **keys | own))
        pd.testing.assert_frame_equal(among.reset_index(drop=True), alone, check_exact=True)


def test_settings_with_one_kind_of_tree_share_each_replicates_tree():
    keys = {"replicates": 220, "sample_size": 30, "mean_length": [2, 2000], "gain_factor": 0}
    folder = study(**keys, estimators="equal_spacer")
    assert cli("export", folder, "--out", "all.parquet").exit_code == 0
    trees = pd.read_parquet("all.parquet", columns=["replicate", "tree"]).groupby("replicate").tree
    assert (trees.nunique().max(), trees.size().min()) == (1, 2)


def test_a_large_sweep_has_some_hundreds_of_jobs():
    alone = len(names(planned(**YARDSTICK)))
    assert 100 < alone <= 395
    for own in ("mine:pooled", TRUE, {"command": "echo {k}", "options": {"k": 1}}):
        plan = planned(**YARDSTICK | {"estimators": [*YARDSTICK["estimators"], own]})
        assert len(names(plan)) <= 2.5 * alone
        assert max(plan.seconds.values()) < 25 * 60


@pytest.mark.parametrize(
    "keys", [{"replicates": 1000, "sample_size": 30}, {"replicates": 100, "estimators": TRUE}]
)
def test_a_single_setting_is_shared_among_cores(keys):
    assert len(planned(**keys).jobs["estimate"]) >= 2


def test_too_many_jobs_are_refused():
    with pytest.raises(InputError, match="limit of 200,000 jobs"):
        planned(replicates=10_000_000, estimators=TRUE, batch_size=1)


@pytest.fixture
def computed(monkeypatch):
    """Counts the data sets that each method is run on."""
    counts, real = Counter(), steps._Runner.piece

    def piece(runner, *arguments):
        made = real(runner, *arguments)
        counts[runner._method.name] += len(made.replicates)
        return made

    monkeypatch.setattr(steps._Runner, "piece", piece)
    return counts


BEFORE = {"replicates": 200, "rho": [0.5, 1], "estimators": ["proven_loss", "mine:pooled"]}


@pytest.mark.parametrize(
    ("more", "new"),
    [
        ({"rho": [0.5, 2, 1]}, {"proven_loss": 200, "mine:pooled": 200}),
        ({"replicates": 201}, {"proven_loss": 2, "mine:pooled": 2}),
        ({"replicates": 100, "batch_size": 1}, {}),
        ({"estimators": ["equal_spacer", *BEFORE["estimators"]]}, {"equal_spacer": 400}),
        ({"comparisons": "clade"}, {"clade": 400}),
    ],
)
def test_only_what_is_new_is_computed(computed, more, new):
    study(**BEFORE)
    computed.clear()
    study(**BEFORE | more)
    assert computed == new


def test_a_command_is_run_on_just_the_new_replicates(computed):
    study(replicates=7, estimators=TRUE)
    assert len(table(study(replicates=9, estimators=TRUE))) == computed["one"] == 9


def test_a_job_that_is_killed_loses_only_what_it_had_not_stored(computed, monkeypatch):
    class Killed(BaseException):
        pass

    def save_until_killed(unsaved):
        if sum(computed.values()) > 500:
            raise Killed
        real(unsaved)

    keys, real = {"replicates": 2000, "estimators": "equal_spacer"}, steps._Unsaved.save
    with monkeypatch.context() as patch, pytest.raises(Killed):  # noqa: PT012
        patch.setattr(steps, "_SECONDS_AT_RISK", 0)
        patch.setattr(steps._Unsaved, "save", save_until_killed)
        study(**keys)
    computed.clear()
    resumed = table(study(**keys))
    assert computed == {"equal_spacer": 1500}
    assert resumed.equals(table(study("fresh", **keys)))


def test_our_arrays_outlive_no_job_even_if_it_fails(here):
    (here / "mine.py").write_text("def f(batch): raise ValueError")
    study(estimators="proven_loss")
    with pytest.raises(InputError, match="raised ValueError"):
        study(estimators="mine:f")
    assert not list(here.glob("results/mine/work/arrays/*"))


def test_partial_results_hold_the_finished_settings_and_say_so(here):
    keys = {"sample_size": [4, 6], "rho": [0.5, 1, 2], "batch_size": 20}
    plan = begun(**keys)
    assert "finished none of its settings" in cli("table", "results/mine", "--partial").stderr
    for job in list(plan.jobs["estimate"].values())[:4]:
        steps.estimate(job)
    assert "--partial" in cli("table", "results/mine").stderr
    mark = "Partial results: mine has finished 4 of its 6 settings."
    assert mark in cli("table", "results/mine", "--partial").stdout
    found = read_results("results/mine", partial=True)
    for name in found.figures:
        assert found.figure(name, caption=False).legends[0].get_title().get_text() == mark
    whole = read_results(study(**keys), partial=True)
    assert (found.partial, whole.partial) == ((4, 6), None)
    pd.testing.assert_frame_equal(found.summary, whole.summary[:20])
    pd.testing.assert_frame_equal(found.estimates, whole.estimates[: 20 * 20])


def forecast(text, *options):
    Path("s.yaml").write_text(f"{{sample_size: 6, mean_length: 20, {text}}}")
    return cli("plan", "s.yaml", *options)


def test_plan_counts_the_work_and_stores_nothing():
    printed = forecast(
        "rho: [0.5, 1], replicates: 30", "--config", "rho=[1,2,3]", "seed=2", "--json"
    )
    found = json.loads(printed.stdout)
    assert (found["settings"], found["data_sets"], found["jobs"]) == (3, 90, 8)
    assert 0 < found["core_hours_left"] == found["core_hours"]
    assert found["settings_left"] == 3
    assert found["disk_gb"] > 0
    assert found["memory_mb"] >= 700
    assert not Path("results").exists()


def test_plan_does_not_take_a_slow_start_for_the_cost_of_each_data_set(here, monkeypatch):
    seconds = itertools.chain([60.0], itertools.repeat(0.2))
    monkeypatch.setattr("spacerloss.study.jobs.forecast._run", lambda *_: (next(seconds), 1))
    printed = forecast("rho: 1, replicates: 3600", "--json")
    assert json.loads(printed.stdout)["core_hours"] < 0.1


def test_plan_times_a_users_method_and_tells_of_one_that_fails(here):
    script("slow.sh", "sleep 0.1; echo 1")
    printed = forecast("rho: 1, replicates: 36000, estimators: {command: ./slow.sh}", "--json")
    assert json.loads(printed.stdout)["core_hours"] > 1  # its sleep alone takes that
    (here / "mine.py").write_text("def f(batch): raise ValueError('no luck')")
    assert "raised ValueError: no luck" in forecast("rho: 1, estimators: 'mine:f'").stderr


@pytest.fixture
def package(here, monkeypatch):
    """A copy to edit, which the digests take for the real one."""
    unwanted = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(spacerloss.__file__).parent, here / "copy", ignore=unwanted)
    monkeypatch.setattr(spacerloss, "__file__", str(copy / "__init__.py"))
    return copy


def steps_changed(before, after):
    """Those whose stored pieces would no longer be found."""
    stamps = {
        "trees": lambda plan: plan.store.trees_stamp,
        "arrays": lambda plan: plan.store.data_stamp,
        "estimates": lambda plan: (plan.store.data_stamp, plan.slots),
        "results": lambda plan: plan.digest,
    }
    return {step for step, stamp in stamps.items() if stamp(before) != stamp(after)}


@pytest.mark.parametrize(
    ("file", "redone"),
    [
        ("observed/formats/finders.py", ""),
        ("cli/estimate.py", ""),
        ("study/figures/layout.py", "results"),
        ("study/results/report.py", "results"),
        ("inference/tuning.py", "estimates results"),
        ("inference/quote.py", "estimates results"),
        ("model/kernels.py", "trees arrays estimates results"),
    ],
)
def test_an_edit_to_our_code_redoes_the_steps_that_depend_on_it(package, file, redone):
    before = planned()
    (package / file).write_text((package / file).read_text() + "# edited")
    assert steps_changed(before, planned()) == set(redone.split())
    if "estimates" in redone:
        with pytest.raises(InputError, match="changed while the run was going"):
            steps.estimate(*before.jobs["estimate"].values())


@pytest.mark.parametrize(
    ("edited", "redone"),
    [
        ("plot", "results"),
        ("aggregate", "results"),
        ("estimate", "estimates results"),
        ("simulate_arrays", "arrays estimates results"),
        ("draw_trees", "trees arrays estimates results"),
    ],
)
def test_an_edit_to_a_script_redoes_its_step(edited, redone):
    after = planned(script=lambda name: f"{name}# edited" if name == edited else name)
    assert steps_changed(planned(), after) == set(redone.split())


def test_another_version_of_numpy_redoes_all_and_no_job_runs_with_it(monkeypatch):
    before = planned()
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "0.1")
    assert not names(planned()) & names(before)
    with pytest.raises(InputError, match=r"has numpy .*planned with 0\.1"):
        code.Code.of(*code.DATA).check()


@pytest.mark.parametrize("more", [code.METHODS, code.INTERFACE], ids=["ours", "a user's"])
def test_the_lists_of_code_hold_all_that_their_files_import(more):
    """Or else an edit to the imported file would go unseen."""
    package = ROOT / "src" / "spacerloss"
    covered = set(code.sources(code.DATA + more))
    imported = {
        node.module.removeprefix("spacerloss.").replace(".", "/")
        for file in covered
        if file.suffix == ".py"
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("spacerloss.")
    }
    files = {name: {package / f"{name}.py", package / name / "__init__.py"} for name in imported}
    outside = {
        name for name in imported if not (files[name] & covered or name.startswith("common"))
    }
    assert outside <= {
        # They name, check and report. What they pass on is in a job's digest as a value.
        *("study/config/digests", "study/config/watched", "study/processes", "_version"),
        *("study/jobs/code", "study/jobs/failures", "study/jobs/logs", "study/jobs/reuse"),
        "study/figures",  # which `read_results` draws with
    }
    for part in code.DATA + more + code.RESULTS:
        assert (package / part).exists()
