"""The jobs follow from the config alone, and a change redoes no more than it must."""

import ast
import importlib.metadata
import shutil
from pathlib import Path

import pytest
from helpers import ROOT
from study.workbench import planned, study

import spacerloss
from spacerloss import InputError
from spacerloss.study.jobs import code, sizes
from spacerloss.study.jobs.plan import Plan

pytestmark = pytest.mark.usefixtures("here")
COSTLY = {"replicates": 20_000, "sample_size": 50, "estimators": ["proven_loss"]}


def test_the_files_that_exist_change_no_job():
    before = planned(rho=[0.5, 1]).jobs.keys()
    study(rho=0.5)
    assert planned(rho=[0.5, 1]).jobs.keys() == before


@pytest.mark.parametrize(
    "more",
    [
        {"rho": [0.5, 1]},
        {"sample_size": [3, 50]},
        {"estimators": ["robust_loss", "proven_loss"]},
        {"comparisons": "clade"},
        {"replicates": 40_000},
    ],
)
def test_one_more_value_redoes_no_costly_setting(more):
    before = planned(**COSTLY)
    assert before.jobs.keys() < planned(**COSTLY | more).jobs.keys()
    assert before.keeps_arrays


def test_one_more_value_in_a_long_list_of_cheap_settings_redoes_one_pack():
    keys, rates = {"replicates": 10_000, "estimators": "proven_loss"}, list(range(1, 400))
    before, after = planned(**keys, rho=rates), planned(**keys, rho=[0.5, *reversed(rates)])
    assert len(before.estimates()) < len(rates) / 5
    (lost,) = [before.jobs[name] for name in before.estimates().keys() - after.estimates().keys()]
    assert sum(len(task) * sizes.seconds(task.setting) for task in lost.tasks) <= 35


def test_tasks_that_share_a_file_of_trees_cover_the_same_replicates():
    keys = {"sample_size": 10, "rho": [1, 3, 5], "mean_length": 80, "block_length": [1, 2]}
    for job in planned(replicates=5000, **keys).jobs.values():
        assert len({(task.start, task.stop) for task in job.tasks}) == 1


def test_beside_a_users_method_ours_share_a_job_only_in_a_cheap_setting():
    def jobs(*ours, **keys):
        plan = planned(**keys | {"estimators": [*ours, {"command": "true", "name": "own"}]})
        return {name: [one.name for one in plan.jobs[name].methods] for name in plan.estimates()}

    both = jobs("proven_loss", "robust_loss")
    assert sorted(both.values()) == [["own"], ["proven_loss", "robust_loss"]]
    assert [both[name] for name in both.keys() & jobs("proven_loss").keys()] == [["own"]]
    assert set(map(len, jobs("proven_loss", "robust_loss", **COSTLY).values())) == {1}


@pytest.fixture
def package(here, monkeypatch):
    """A copy to edit, which the digests take for the real one."""
    copy = shutil.copytree(Path(spacerloss.__file__).parent, here / "copy")
    monkeypatch.setattr(spacerloss, "__file__", str(copy / "__init__.py"))
    return copy


def steps_changed(before, after):
    gone = [job for name, job in before.jobs.items() if name not in after.jobs]
    steps = {"estimates" if job.methods else "arrays" if job.source else "trees" for job in gone}
    return steps | {"results"} if before.digest != after.digest else steps


@pytest.mark.parametrize(
    ("file", "redone"),
    [
        ("observed/formats/finders.py", ""),
        ("cli/estimate.py", ""),
        ("study/figures/layout.py", "results"),
        ("study/results/report.py", "results"),
        ("inference/tuning.py", "estimates results"),
        ("inference/quote.py", "estimates results"),
        ("model/simulate.py", "trees arrays estimates results"),
    ],
)
def test_an_edit_to_our_code_redoes_the_steps_that_depend_on_it(package, file, redone):
    before = planned()
    (package / file).write_text((package / file).read_text() + "# edited")
    assert steps_changed(before, planned()) == set(redone.split())
    if "estimates" in redone:
        with pytest.raises(InputError, match="changed while the run was going"):
            before.jobs[next(iter(before.estimates()))].code.check()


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
    before = planned()
    after = Plan(before.experiment, lambda name: f"{name}# edited" if name == edited else name)
    assert steps_changed(before, after) == set(redone.split())


def test_another_version_of_numpy_redoes_all_and_no_job_runs_with_it(monkeypatch):
    before = planned()
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "0.1")
    assert not planned().jobs.keys() & before.jobs.keys()
    with pytest.raises(InputError, match=r"has numpy .*planned with 0\.1"):
        code.Code.of(*code.DATA).check()


def test_the_lists_of_code_hold_all_that_their_files_import():
    """Or else an edit to the imported file would go unseen."""
    package = ROOT / "src" / "spacerloss"
    covered = set(code.sources(code.DATA + code.METHODS))
    imported = {
        node.module.removeprefix("spacerloss.")
        for file in covered
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("spacerloss.")
    }
    outside = {name for name in imported if not name.startswith(("model", "inference", "common"))}
    assert {n for n in outside if package / f"{n.replace('.', '/')}.py" not in covered} <= {
        # They name, check and report. What they pass on is in a job's digest as a value.
        *("study.config.digests", "study.config.fields", "study.config.watched"),
        *("study.jobs.code", "study.jobs.failures", "study.jobs.logs"),
        "study.processes",
    }
    for part in code.DATA + code.INTERFACE + code.RESULTS:
        assert (package / part).exists()
