import importlib.metadata
import re

import numpy as np
import pytest
from helpers import ROOT, cli, simulated
from hypothesis import given
from hypothesis import strategies as st
from packaging.requirements import Requirement

from spacerloss import InputError
from spacerloss.common.errors import nearest
from spacerloss.study import shipped
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.config.schema import Config, FigureOptions
from spacerloss.study.config.simulators import simulate_own
from spacerloss.study.jobs import costs
from spacerloss.study.jobs.keys import Keys
from spacerloss.study.jobs.plan import Plan

BASE = "name: mine\nsample_size: 4\nrho: 0.001\nmean_length: 10\n"
DEMES = "time_units: generations\ndemes:\n- name: a\n  epochs:\n  - start_size: 1e2\n"


def plan_of(path, overrides):
    experiment = load_experiment([path], overrides)
    return Plan(experiment, Keys(experiment, path.parent / "results", str))


@pytest.fixture
def plan(tmp_path):
    def make(text=BASE, **overrides):
        path = tmp_path / "mine.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return plan_of(path, overrides)

    return make


def files(plan):
    return set(plan.jobs["estimate"])


@pytest.mark.parametrize(
    "text",
    [
        BASE.replace("0.001", "1e-3"),
        BASE.replace("0.001", "['1E-3']"),
        BASE.replace("4", "4.0") + "replicates: 1e3\ntheta:\n",
        BASE.replace("mean_length: 10", "theta: 0.01"),
        BASE.replace("name: mine\n", "# Größe\n").encode("cp1252"),
        BASE.replace("\n", "\r\n").encode("utf-8-sig"),
        BASE.replace(": ", ":\t").encode("utf-16"),
    ],
)
def test_configs_as_people_type_them(plan, text):
    assert files(plan(text)) == files(plan())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"replicats": 5}, "unknown key 'replicats'. Did you mean 'replicates'"),
        ({"figure": {"ymax": 2}}, "unknown key 'ymax'. Did you mean 'y_max'"),
        ({"figure": {"x": "theta"}}, "'figure.x' must be a model key"),
        ({"rho": [0.5, -1]}, "'rho' must be greater than 0"),
        ({"rho": "0,5"}, "'rho' must be a number.*decimals with a point"),
        ({"rho": "nan"}, "'rho' must be a finite number"),
        ({"rho": True}, "'rho' must be a number"),
        ({"rho": []}, "'rho' is an empty list"),
        ({"rho": [1, "1.0"]}, "'rho' lists 1.0 twice"),
        ({"rho": None}, "'rho' is missing"),
        ({"sample_size": 1}, "'sample_size' must be greater than or equal to 2"),
        ({"sample_size": 2.5}, "'sample_size' must be a valid integer"),
        ({"estimators": "proven-los"}, "Did you mean 'proven_loss'"),
        ({"estimators": "nowhere:f"}, "importing nowhere failed"),
        ({"estimators": "math:sqr"}, "Did you mean 'sqrt'"),
        ({"miscall": 2}, "'miscall' must be less than or equal to 1"),
        ({"scenarios": {"a": {"miscal": 1}}}, "'scenarios.a': unknown key 'miscal'. Did you"),
        ({"scenarios": {"a": {"seed": 1}}}, "'scenarios.a': unknown key 'seed'"),
        ({"scenarios": {"a": {"transfer": -1}}}, "'scenarios.a.transfer' must be greater"),
        ({"scenarios": ["a"]}, "'scenarios' must be a valid dict"),
        ({"scenarios": {"a": {"rho": 1}, "b": {}}, "rho": None}, "missing for the scenario 'b'"),
        ({"confidence": 0.9}, "unknown key 'confidence'. There are: .*replicates"),
        ({"estimators": "bayes"}, "'bayes'. There are: equal_spacer"),
        ({"comparisons": "clades"}, "unknown comparison 'clades'. Did you mean 'clade'"),
        ({"trailer_length": 2.5}, "'trailer_length' must be a valid integer"),
        ({"simulator": "bursts"}, "'simulator' must be written module:function"),
        ({"simulator": "nowhere:f"}, "'simulator' names 'nowhere:f', but importing"),
        ({"parameters": {"x": 1}}, "'parameters' are for a 'simulator'"),
        ({"simulator": "math:exp", "parameters": {"rho": 1}}, "'parameters.rho' must be one word"),
        (
            {"simulator": "math:exp", "scenarios": {"a": {"parameters": {"x": 1}}}},
            "sets 'x', which",
        ),
        ({"theta": 3}, "'mean_length' and 'theta' conflict"),
        ({"tree": "t.nwk"}, "'tree' and 'sample_size' conflict"),
        ({"demography": "d.yaml", "growth_rate": 1}, "'demography' and 'growth_rate' conflict"),
        ({"demography": "absent.yaml"}, "'demography' names 'absent.yaml'"),
        ({"demography": "mine.yaml"}, "not a demes model"),
        ({"name": "../up"}, "'name' must be a plain folder name"),
        ({"name": "a{b}"}, "'name' must be a plain folder name"),
        ({"replicates": 10**9}, "'replicates' must be less than or equal"),
        ({"mean_length": 1e9}, "'mean_length' gives .* past the limit.*'sample_size'.$"),
        ({"mean_length": 3e5, "clade_factor": 0.1, "ectopic": 1}, "lengthened by 'clade_factor'.$"),
        ({"rho": list(range(1, 200)), "sample_size": list(range(2, 200))}, "past the limit"),
        ({"replicates": 10**7, "sample_size": 1000, "batch_size": 1}, "Raise 'batch_size'"),
    ],
)
def test_bad_values_are_named(plan, overrides, message):
    with pytest.raises(InputError, match=message):
        plan(**overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE + "rho: 2\n", "line 5.*'rho' is given twice"),
        (BASE + "seed: [1\n", "not valid YAML"),
        ("rho: " + "[" * 5000, "not valid YAML"),
        ("", "one set of `key: value` lines"),
    ],
)
def test_bad_files_are_named(plan, text, message):
    with pytest.raises(InputError, match=message):
        plan(text)


@given(
    st.integers(0, len(BASE)), st.integers(0, 6), st.text("[]{}:,-&*!?'\"\\ \n\t0e.é", max_size=6)
)
def test_damaged_configs_never_raise_anything_else(tmp_path_factory, place, cut, insert):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(BASE[:place] + insert + BASE[place + cut :], encoding="utf-8")
    try:
        outcome = load_experiment([path], {}).settings
    except InputError as error:
        outcome = str(error).startswith(str(path))
    assert outcome


def test_lists_are_crossed_and_nothing_leaks_from_figure_1(plan):
    experiment = plan(rho=[1, 2], gain_factor=[1, 2, 3]).experiment
    assert [(s.model.rho, s.model.gain_factor) for s in experiment.settings][2:4] == [
        (1, 3),
        (2, 1),
    ]
    assert (len(experiment.settings), len(experiment.methods)) == (6, 5)
    with pytest.raises(InputError, match="'mean_length' is missing"):
        plan("sample_size: 2\nrho: 1\n")


def test_scenarios_are_crossed_with_the_lists_but_not_with_each_other(plan):
    scenarios = "scenarios:\n  clean:\n  draft genomes: {miscall: 0.01, truncation: 0.1}\n"
    text = BASE + scenarios + "  1.10: {theta: 0.02, transfer: [0.1, 0.2]}\n"
    rows = [setting.columns() for setting in plan(text, sample_size=[4, 5]).experiment.settings]
    keys = ("scenario", "sample_size", "mean_length", "miscall", "truncation", "transfer")
    assert [tuple(row[key] for key in keys) for row in rows] == [
        *(("clean", n, 10, 0, 0, 0) for n in (4, 5)),
        *(("draft genomes", n, 10, 0.01, 0.1, 0) for n in (4, 5)),
        *(("1.10", n, 20, 0, 0, p) for n in (4, 5) for p in (0.1, 0.2)),
    ]
    assert files(plan()) == files(plan(BASE + "scenarios: {any: }"))  # a name changes no number


@pytest.mark.parametrize(
    "key",
    [
        "seed",
        "sample_size",
        "rho",
        "mean_length",
        "gain_factor",
        "block_length",
        "tree_error",
        "growth_rate",
    ],
)
def test_a_changed_value_reuses_no_file(plan, key):
    assert not files(plan(**{key: 3})) & files(plan())


def test_a_changed_input_file_or_version_reuses_no_file(plan, tmp_path, monkeypatch):
    for overrides, name, text, change in (
        ({"tree": "t.nwk", "sample_size": None}, "t.nwk", "(A:1,B:1);", "(A:1,B:2);"),
        ({"demography": "d.yaml"}, "d.yaml", DEMES, DEMES.replace("1e2", "200")),
        ({"estimators": "changing:f"}, "changing.py", "def f(b): 1", "def f(b): 2"),
        ({"simulator": "moving:f"}, "moving.py", "def f(t, r, s): 1", "def f(t, r, s): 2"),
    ):
        (tmp_path / name).write_text(text)
        before = files(plan(**overrides))
        (tmp_path / name).write_text(change)
        assert not files(plan(**overrides)) & before
    before = files(plan())
    monkeypatch.setattr("spacerloss.__version__", "99")
    assert not files(plan()) & before


def test_requests_follow_the_batch_and_grow_on_retry(plan):
    def requests(**keys):
        found = plan(**keys)
        name = next(iter(found.jobs["estimate"]))
        return np.array([found.minutes("estimate", name), found.memory_mb("estimate", name)])

    small, large = (requests(replicates=n, estimators="proven_loss") for n in (100, 10**6))
    assert (small < large).all()
    assert (large < requests(replicates=10**6, estimators="robust_loss")).all()
    assert small[1] > 1.3 * 520  # what a job on Slurm holds
    assert [costs.grown(500, attempt) for attempt in (1, 2, 3)] == [500, 1000, 2000]


@pytest.mark.parametrize("name", shipped.experiments())
def test_shipped_experiments_can_be_listed_copied_and_planned(name, tmp_path):
    assert name in cli("experiments").stdout
    assert cli("copy", name, tmp_path).exit_code == 0
    assert plan_of(tmp_path / f"{name}.yaml", {}).config.name == name
    again = cli("copy", name, tmp_path)
    assert again.exit_code == 2
    assert "exists already" in again.stderr


def test_the_cluster_experiment_has_ten_million_data_sets():
    experiment = load_experiment([shipped.experiments()["ten_million"]], {})
    assert experiment.config.replicates * len(experiment.settings) == 10**7


def test_every_key_is_documented():
    text = (ROOT / "config" / "README.md").read_text(encoding="utf-8")
    keys = [*Config.model_fields, *(f"figure.{key}" for key in FigureOptions.model_fields)]
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_a_name_with_an_ending_is_nearer_than_one_with_more_digits():
    tips = ["BK_SAL152.scaffolds.fasta", "BK_SAL1.scaffolds.fasta", "BK_SAL10"]
    assert nearest("BK_SAL1", tips) == " Did you mean 'BK_SAL1.scaffolds.fasta'?"
    assert nearest("B", tips) == ""


def demes(names, rest):
    return "time_units: generations\ndefaults: {epoch: {start_size: 100}}\n" + (
        f"demes: [{', '.join(f'{{name: {name}}}' for name in names)}]\n{rest}\n"
    )


@pytest.mark.parametrize(
    ("model", "meet"),
    [
        (demes("abc", "migrations: [{demes: [a, b], rate: 0.01}]"), False),
        (demes("ab", "pulses: [{sources: [a], dest: b, time: 10, proportions: [0.9]}]"), False),
        (demes("ab", "migrations: [{demes: [a, b], rate: 0.5, start_time: 9000}]"), False),
        (demes("ab", "pulses: [{sources: [a], dest: b, time: 10, proportions: [1]}]"), True),
        (demes("ab", "migrations: [{source: a, dest: b, rate: 0.01, end_time: 50}]"), True),
        (
            demes("abc", "migrations: [{demes: [a, b], rate: 0.1}, {demes: [b, c], rate: 0.1}]"),
            True,
        ),
    ],
)
def test_a_demes_model_whose_lines_may_never_meet_is_refused(plan, tmp_path, model, meet):
    (tmp_path / "d.yaml").write_text(model)
    if meet:
        assert plan(demography="d.yaml").experiment.settings
    else:
        with pytest.raises(InputError, match=r"'a', 'b'.* never all meet"):
            plan(demography="d.yaml")


def test_our_floor_for_pydantic_is_one_that_snakemake_accepts():
    (theirs,) = [r for r in importlib.metadata.requires("sqlmodel") if r.startswith("pydantic")]
    (ours,) = re.findall(r'"pydantic>=(.*)"', (ROOT / "pyproject.toml").read_text())
    assert ours in Requirement(theirs).specifier


def test_parameters_sweep_like_model_keys(plan):
    text = BASE + "simulator: math:exp\nparameters: {k: [1, 2], way: up}\n"
    settings = plan(text + "scenarios: {a: {}, b: {parameters: {k: 1e-1}}}").experiment.settings
    assert [setting.parameters for setting in settings] == [
        (("k", k), ("way", "up")) for k in (1, 2, 0.1)
    ]
    assert len({setting.arrays_seed for setting in settings}) == 3


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("None", "must return a dict.*not NoneType"),
        ("{tree.names[0]: [1]}", "It differs in '1002'"),
        ("dict.fromkeys(tree.names, 'abc')", "it gave 'abc'"),
        ("dict.fromkeys(tree.names, [[1]])", "it gave '..1..'"),
        ("dict.fromkeys(tree.names, [1, 1])", "a spacer twice"),
        ("setting['typo']", "raised KeyError: 'typo'\n.*line 1, in f"),
    ],
)
def test_what_a_simulator_returns_is_checked(plan, tmp_path, result, message):
    (tmp_path / "own_model.py").write_text(f"def f(tree, rng, setting): return {result}")
    (setting,) = plan(simulator="own_model:f").experiment.settings
    with pytest.raises(InputError, match=message):
        simulate_own(setting.simulator, simulated(2, 1, 1, rho=1, mean_length=1).trees, [{}], None)


def test_a_seed_is_the_text_of_what_its_step_depends_on(plan):
    keys = {"growth_rate": 2, "block_length": 2.5, "miscall": {"uniform": [0, 0.1]}}
    (setting,) = plan(**keys).experiment.settings
    assert setting.trees_seed == "sample_size=4 growth_rate=2"
    assert setting.arrays_seed == f"{setting.trees_seed} rho=0.001 mean_length=10 block_length=2.5"
    assert setting.faults_seed == f"{setting.arrays_seed} miscall=uniform(0, 0.1)"
