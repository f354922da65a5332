"""`spacerloss run` reads its options as Snakemake would."""

import os

import pytest
import yaml
from helpers import ROOT, SMALL, cli

from spacerloss import InputError
from spacerloss.study.launch.options import parse
from spacerloss.study.launch.request import RunRequest, load


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(SMALL)


def read(command):
    _, options, _ = parse(command.split())
    return options, load(RunRequest.of([], options.config)).config  # as the Snakefile gets it


@pytest.mark.parametrize(
    ("command", "wanted"),
    [
        ("s.yaml -Cseed=2", {"name": "small", "seed": 2}),
        ("s.yaml -Crho=0.3", {"name": "small", "rho": [0.3]}),
        ("--cores 2 s.yaml", {"name": "small"}),
        ("--config seed=3 s.yaml", {"name": "small", "seed": 3}),
        ("--configfile s.yaml", {"name": "small"}),
        ("-n gain_shift", {"name": "gain_shift"}),
        ("s.yaml --config name=1.10", {"name": "1.10"}),
        (
            "-C seed=4 rho=[1,2] -n --config=replicates=5",
            {"seed": 4, "rho": [1, 2], "replicates": 5},
        ),
    ],
)
def test_the_config_is_the_one_that_was_typed(command, wanted):
    _, config = read(command)
    assert {key: getattr(config, key) for key in wanted} == wanted


def test_targets_stay_targets():
    assert read("s.yaml -C seed=1 -n verification")[0].targets == ["verification"]
    assert read("-c1 s.yaml aggregate")[0].targets == ["aggregate"]


def test_all_cores_are_used_only_if_nothing_else_is_said(tmp_path, monkeypatch):
    assert read("s.yaml")[0].cores == len(os.sched_getaffinity(0))
    options, _ = read("s.yaml -j1")
    assert (options.cores, options.jobs) == (None, 1)  # Snakemake takes that for one core
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text("cores: 1\n")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path / "site"))
    assert read("s.yaml")[0].cores == 1


@pytest.mark.parametrize("name", ["default", "profiles/default"])
def test_a_folder_called_default_does_not_replace_our_profile(tmp_path, name):
    (tmp_path / name).mkdir(parents=True)
    (tmp_path / name / "config.yaml").write_text("scheduler: ilp\n")
    assert read("s.yaml")[0].scheduler == "greedy"


def test_what_goes_to_a_cluster_job_needs_no_quoting(tmp_path):
    (tmp_path / "it's $mine.yaml").write_text(SMALL)
    _, options, request = parse(["it's $mine.yaml", "--config", 'name="é"'])
    (entry,) = options.config
    assert entry.replace("=", "_", 1).isidentifier()
    assert RunRequest.of([], [entry]) == request


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("s.yaml --config n=5", "unknown key 'n'. Did you mean 'sample_size'"),
        ("s.yaml --config rho 5", "takes KEY=VALUE"),
        ("gainshift", "Did you mean 'gain_shift'"),
        ("-c1 t.yaml", "Did you mean 's.yaml'"),
    ],
)
def test_mistakes_get_one_message(command, message):
    with pytest.raises(InputError, match=message):
        read(command)


def test_an_h_in_a_value_is_no_call_for_help():
    assert "must be greater than 0" in cli("run", "s.yaml", "-Crho=-1").stderr
    assert "Usage" in cli("run", "-h").stdout


def test_the_documented_way_to_poll_less_often_is_the_one_that_slurm_heeds():
    key = "slurm-init-seconds-before-status-checks"
    assert f"| Poll less often | `{key}`" in (ROOT / "docs/cluster.md").read_text(encoding="utf-8")
    assert key in yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())
