"""Getting a data set back."""

import shutil

import pytest
from helpers import cli
from study.workbench import estimate_from_files, replay_arguments, script, study, table

from spacerloss import InputError
from spacerloss.study.jobs import data
from spacerloss.study.results.opening import open_results
from spacerloss.study.results.view import select

pytestmark = pytest.mark.usefixtures("here")
OWN = """\
import numpy as np
from spacerloss import Estimates

def model(tree, rng, setting):
    return {name: [s for s in range(30) if rng.random() < setting["p"]] for name in tree.names}

def unseeded(tree, rng, setting):
    return model(tree, np.random.default_rng(), {"p": 0.5})

def length(batch):
    return Estimates(rho=batch.trees.length.sum(0))

def picky(batch, avoid, sign=0):
    rho = length(batch).rho
    if not sign and np.isclose(rho, avoid, rtol=1e-12, atol=0).any():
        raise ValueError("not this one")
    return Estimates(rho=np.where(np.isclose(rho, avoid, rtol=1e-12, atol=0), -1, rho))

def crowded(batch):
    assert len(batch) < 8
    return length(batch)
"""
ESTIMATORS = ["presence_pattern", "proven_loss", "robust_loss"]
SIMULATOR = {"simulator": "own:model", "parameters": {"p": 0.8}}


@pytest.fixture(autouse=True)
def _files(here):
    (here / "own.py").write_text(OWN)
    (here / "t.nwk").write_text("((A:0.2,B:0.3):0.2,(C:0.1,D:0.1,E:0.4):0.3);")


def replay(folder, *options):
    return cli("replay", folder, "--replicate", 3, "--out", "one", *options)


@pytest.mark.parametrize(
    "keys",
    [
        {"miscall": 0.03, "truncation": 0.2, "transfer": 0.1, "block_length": 2},
        {"tree_error": 0.5, "sample_size": 110, "replicates": 130},
        {"tree": "t.nwk", "sample_size": None},
        SIMULATOR | {"miscall": 0.05},
    ],
)
@pytest.mark.filterwarnings("ignore:Spacer")
def test_a_replayed_replicate_gives_the_stored_estimates(here, keys):
    folder = study(rho=[0.3, 1], estimators=ESTIMATORS, **keys)
    stored = table(folder).query("rho == 1")
    last = stored["replicate"].max()  # in a second chunk, where there are 130
    # It needs neither the working files nor the tree's.
    moved = shutil.copytree(folder, here / "sent", ignore=shutil.ignore_patterns("work", "logs"))
    (here / "t.nwk").unlink()
    done = cli("replay", moved, "--where", "rho=1.0", "--replicate", last, "--out", "one")
    assert done.stdout.split() == ["one/arrays.fa", "one/tree.nwk", "one/spectrum.txt"]
    assert [estimate_from_files(here / "one", name) for name in ESTIMATORS] == pytest.approx(
        stored.query(f"replicate == {last}")["rho_hat"].tolist(), rel=1e-4
    )


@pytest.mark.parametrize(("sign", "cause"), [(0, "not this one"), (1, "negative rho")])
@pytest.mark.parametrize("name", ["mine", "new"])  # with earlier results in the folder, and without
def test_an_error_is_narrowed_to_the_replicate_of_the_tables(name, sign, cause, capsys):
    keys = {"sample_size": [4, 110], "replicates": 130}
    odd = table(study(**keys, estimators="own:length")).query(
        "sample_size == 110 & replicate == 117"
    )
    options = {"avoid": float(odd["rho_hat"].iloc[0]), "sign": sign}
    with pytest.raises(InputError, match=cause) as failure:
        study(name, **keys, estimators={"use": "own:picky", "options": options})
    last = capsys.readouterr().out.splitlines()[-1]
    assert last == "Working on n = 110, ρ = 0.5, θ/ρ = 20, replicate 117"
    again = cli(*replay_arguments(str(failure.value)))
    assert again.exit_code == 0
    assert "fails on it" in again.stderr
    assert cause in again.stderr


def test_an_error_that_no_replicate_gives_alone_is_not_pinned_on_one(capsys):
    with pytest.raises(InputError, match="Neither half of these fails"):
        study(estimators="own:crowded")
    assert capsys.readouterr().out.endswith("replicates 0 to 9\n")


def test_other_data_from_our_own_simulator_are_refused(here, monkeypatch):
    folder = study(replicates=300, estimators="robust_loss", miscall=0.01)
    real = data.with_faults
    monkeypatch.setattr(data, "with_faults", lambda b, *rest: b if len(b) > 100 else real(b, *rest))
    assert replay(folder).exit_code == 0
    assert "come out otherwise" in cli("export", folder, "--out", "all.parquet").stderr
    assert not (here / "all.parquet").exists()


def test_data_that_would_come_out_otherwise_are_refused(here):
    folder = study(**SIMULATOR, estimators="own:length")
    (here / "own.py").write_text(OWN.replace("range(30)", "range(15)"))
    assert "'own:model' has changed since" in replay(folder).stderr
    assert not (here / "one").exists()


def test_an_edit_that_changes_no_data_is_no_obstacle(here):
    folder = study(**SIMULATOR, estimators="proven_loss")
    (here / "own.py").write_text(f"{OWN}# a comment\n")
    assert replay(folder).exit_code == 0


@pytest.mark.parametrize("keys", [{}, {"tree_error": 0.3}, {"miscall": 0.1}])
def test_more_replicates_of_a_simulator_keep_the_first(keys):
    few, more = (
        table(study(f"r{n}", replicates=n, estimators="proven_loss", **SIMULATOR, **keys))
        for n in (3, 6)
    )
    assert few.equals(more[:3])


def test_a_simulator_that_ignores_its_seed_cannot_be_replayed():
    folder = study(simulator="own:unseeded", estimators="own:length")
    assert "may draw from more than its `rng`" in replay(folder).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "2 settings fit. Give one --where KEY=VALUE for rho ('0.3', '1')"),
        ("--where rho", "takes KEY=VALUE"),
        ("--where rh=1", "Did you mean 'rho'"),
        ("--where rho=2", "no setting has rho = '2'. There are: '0.3', '1'"),
        ("--where rho=1 --where theta=6", "all of these values at once"),
        ("--where rho=1 --replicate 20", "count from 0 to 19"),
        ("--where rho=1 --estimator proven", "Did you mean 'proven_loss'"),
    ],
)
def test_mistakes_get_one_message(options, message):
    done = replay(study(rho=[0.3, 1], estimators="proven_loss"), *options.split())
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(("path", "message"), [(".", "holds no results"), ("own.py", "no record")])
def test_what_is_no_run_is_refused(path, message):
    assert message in replay(path).stderr


def test_a_failed_command_is_shown_as_failed_and_its_variants_go_by_one_name():
    script("tool.sh", 'test "$1" = 1 && echo 0.5')
    tool = {"command": "./tool.sh {k}", "name": "tool", "options": {"k": [1, 2]}}
    folder = study(replicates=4, estimators=["proven_loss", tool])
    shown = " ".join(replay(folder).stderr.split())
    assert "tool(k=1) 0.5 nan nan tool(k=2) failed" in shown
    view = select([open_results(folder)], [], estimators=["tool"])
    assert [row["estimator"] for row in view.summary] == ["tool(k=1)", "tool(k=2)"]
