"""Estimators with options and names, and what a user's code warns of."""

import pytest
from helpers import cli
from study.workbench import planned, study, table

from spacerloss import InputError
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.results.headline import problems

pytestmark = pytest.mark.usefixtures("here")
MINE = """\
import warnings
from spacerloss import Estimates

def scaled(batch, k=1, *, flip=False, label="", rest=None):
    return Estimates(rho=[1 / k if flip else k] * len(batch))

def noisy(batch):
    for _ in batch:
        warnings.warn("mind the gap")
    return scaled(batch)

def model(tree, rng, setting):
    warnings.warn("a rough model")
    return dict.fromkeys(tree.names, range(int(setting.get("recombination") or 3)))
"""


@pytest.fixture(autouse=True)
def _module(here):
    (here / "mine.py").write_text(MINE)


def methods(here, entries):
    text = f"sample_size: 4\nrho: 1\nmean_length: 9\nestimators: {entries}\n"
    (here / "a.yaml").write_text(text)
    return load_experiment([here / "a.yaml"], {}).methods


def test_lists_of_options_make_an_estimator_each():
    entries = [
        {"use": "mine:scaled", "options": {"k": [2, 4], "flip": [False, True]}},
        {"use": "mine:scaled", "name": "own", "options": {"k": [3, 5], "flip": False}},
        {"use": "mine:scaled", "name": "twin", "options": {"k": 3, "flip": False}},
    ]
    assert table(study(estimators=entries)).groupby("estimator").rho_hat.mean().to_dict() == {
        "mine:scaled(k=2, flip=false)": 2,
        "mine:scaled(k=2, flip=true)": 0.5,
        "mine:scaled(k=4, flip=false)": 4,
        "mine:scaled(k=4, flip=true)": 0.25,
        "own(k=3)": 3,
        "own(k=5)": 5,
        "twin": 3,
    }


@pytest.mark.parametrize(("keys", "name"), [({}, "mine:scaled"), ({"name": "own"}, "own")])
def test_an_error_names_the_variant_that_raised_it(keys, name):
    entry = {"use": "mine:scaled", "options": {"k": [2, 0], "flip": True}}
    with pytest.raises(InputError, match=rf"^'{name}\(k=0.*\)' raised ZeroDivisionError"):
        study(estimators=[entry | keys])


def test_options_arrive_as_the_values_that_were_meant(here):
    options = "{k: 1e-3, flip: No, label: 1.10, rest: [[1, a], null]}"
    found = methods(here, f"[{{use: 'mine:scaled', options: {options}}}]")
    assert [method.options for method in found] == [
        {"k": 0.001, "flip": False, "label": "1.10", "rest": rest} for rest in ([1, "a"], None)
    ]


def test_our_own_take_options_and_a_new_name_computes_nothing():
    whole = {"use": "robust_loss", "options": {"complete": True}}
    keys = {"replicates": 100, "truncation": 0.3}
    summary = table(study(estimators=["robust_loss", whole], **keys), "summary.tsv")
    assert summary["estimator"].tolist() == ["robust_loss", "robust_loss(complete=true)"]
    assert summary["q75"][1] > 1.3 * summary["q75"][0]  # it takes the cut ends for losses
    renamed = planned(estimators=[whole | {"name": "whole"}, "robust_loss"], **keys)
    assert not any(any(job.undone()) for job in renamed.jobs["estimate"].values())


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("[]", "'estimators' is an empty list"),
        ("[proven_loss, {use: proven_loss}]", "lists proven_loss twice"),
        ("[{name: a}]", "either 'use' or 'command'"),
        ("[{use: proven_loss, option: {a: 1}}]", "unknown key 'option'. Did you mean 'options'"),
        ("[{use: robust_loss, options: {compete: true}}]", "no option 'compete'. Did you mean"),
        ("[{use: robust_loss, options: {complete: maybe}}]", "must be true or false, not 'maybe'"),
        ("[{use: equal_spacer, options: {a: 1}}]", "It takes none"),
        ("[{use: 'mine:scaled', options: {k: []}}]", "'estimators.options.k' is an empty list"),
        ("[{use: 'mine:scaled', options: {k: {a: 1}}}]", "must be a number, a word, or a list"),
        (f"[{{use: 'mine:scaled', options: {{k: {list(range(101))}}}}}]", "past the limit of 100"),
        ("[{use: 'mine:scaled', timeout: 3}]", "Only a command can be stopped"),
        ("[{use: 'mine:scaled', files: absent.csv}]", "'files' names 'absent.csv', which is"),
        ("[{use: 'mine:scaled', files: .}]", "holds the results too"),
        ("[proven_loss]\nreference: provenloss", "none of the estimators. Did you mean 'proven_"),
    ],
)
def test_a_bad_entry_is_named(here, entries, message):
    with pytest.raises(InputError, match=message):
        methods(here, entries)


def test_listed_files_are_watched(here):
    (here / "tables").mkdir()
    own = {"use": "mine:scaled", "files": ["tables"]}
    for keys in ({"estimators": own}, {"simulator": own | {"use": "mine:model"}}):
        (here / "tables/a.csv").write_text("1")
        before = set(planned(**keys).jobs["estimate"])
        assert planned(**keys).jobs["estimate"].keys() == before
        (here / "tables/a.csv").write_text("2")
        assert not planned(**keys).jobs["estimate"].keys() & before


def test_warnings_are_counted_and_shown_once(here):
    folder = study(rho=[1, 2], simulator="mine:model", estimators=["mine:scaled", "mine:noisy"])
    *warned, unread = problems(folder)
    assert "never reads it" in unread
    assert warned == [
        f"Warning: mine:model warned 40 times at {here / 'mine.py'}, line 13:",
        "  UserWarning: a rough model",
        f"Warning: mine:noisy warned 40 times at {here / 'mine.py'}, line 9:",
        "  UserWarning: mind the gap",
    ]


def test_no_parameter_can_have_the_name_of_a_column(here):
    keys = {"simulator": "mine:model", "estimators": ["mine:scaled", "proven_loss"]}
    keys |= {"comparisons": "clade", "statistics": "array_length", "sample_size": [4, 6]}
    folder = study(**keys)
    cli("export", folder, "--out", "all.parquet")
    tables = [path.name for path in folder.iterdir() if path.suffix in (".tsv", ".parquet")]
    tables = [name for name in tables if "sample_size" in table(folder, name)]  # by setting
    assert {"needed.tsv", "timing.tsv", "statistics.parquet"} < set(tables)
    columns = {*table(here, "all.parquet")}.union(*(table(folder, name) for name in tables))
    assert len(columns) > 60
    for name in columns:
        with pytest.raises(InputError, match="Give it another name"):
            planned(**keys, parameters={name: 1})


def test_a_simulator_that_heeds_the_scenario_is_run_for_each(here):
    (here / "named.py").write_text(
        "def f(tree, rng, setting):\n"
        "    return dict.fromkeys(tree.names, range(len(setting['scenario'])))\n"
        "def length(batch):\n"
        "    from spacerloss import Estimates\n"
        "    return Estimates(rho=batch.lengths[:, 0])\n"
    )
    keys = {"scenarios": {"a": {}, "bcd": {}}, "simulator": "named:f", "estimators": "named:length"}
    assert table(study(**keys)).groupby("scenario").rho_hat.mean().tolist() == [1, 3]
