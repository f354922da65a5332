"""`spacerloss run` reads its options as Snakemake would."""

import re

import pytest
import yaml
from helpers import ROOT, SMALL, cli, run
from study.workbench import replay_arguments

from spacerloss import InputError
from spacerloss.study.config.schema import stored_config
from spacerloss.study.launch.options import Request, peek, split


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(SMALL)


def read(command):
    _, words = split(command.split())
    return words, Request.of([], [words[words.index("--config") + 1]]).source().config()


@pytest.mark.parametrize(
    ("command", "wanted"),
    [
        ("s.yaml -Cseed=2", {"name": "small", "seed": 2}),
        ("s.yaml -Crho=0.3", {"name": "small", "rho": [0.3]}),
        ("--cores 2 s.yaml", {"name": "small"}),
        ("--config seed=3 s.yaml", {"name": "small", "seed": 3}),
        ("--configfile s.yaml", {"name": "small"}),
        ("s.yaml -npC seed=2", {"seed": 2}),
        ("-d gain_shift s.yaml", {"name": "small"}),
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


def test_extra_has_the_types_that_yaml_gives_it(tmp_path):
    (tmp_path / "s.yaml").write_text(SMALL + "extra: {cut: 0.5, keep: yes, names: [a, 1]}")
    assert read("s.yaml")[1].extra == {"cut": 0.5, "keep": True, "names": ["a", 1]}
    assert split(["s.yaml", "-C", "extra={cut: 2}"])[0].source().config().extra["cut"] == 2


def test_other_words_reach_snakemake_in_their_order():
    assert read("s.yaml -C seed=1 verification -n")[0][0] == "verification"
    assert read("-R estimate -c1 s.yaml aggregate")[0][-4:] == [
        "-R",
        "estimate",
        "-c1",
        "aggregate",
    ]
    assert read("s.yaml --profile slurm")[0][-1] == str(ROOT / "workflow/profiles/slurm")
    cli("copy", "slurm")
    assert read("s.yaml --profile slurm")[0][-1] == "slurm"


@pytest.mark.parametrize("options", ["-j1", "-nc1", "--cores 1", "--executor slurm", "--profile x"])
def test_all_cores_are_used_only_if_nothing_else_is_said(options):
    assert not peek(read("s.yaml -n")[0]).says_cores
    assert peek(read(f"s.yaml {options}")[0]).says_cores


def test_a_profile_need_not_give_cores_and_a_folder_called_default_is_none(tmp_path):
    for name, text in (("site", "printshellcmds: true"), ("default", "nonsense: [")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "config.yaml").write_text(text)
    options = ["--profile", "site", "--directory", "elsewhere", "-C", "replicates=5"]
    printed = run(tmp_path, "s.yaml", "aggregate", *options)
    assert "rule aggregate" in printed
    assert "Error" not in printed
    assert (tmp_path / "elsewhere/results/small/work/staged/summary.tsv").exists()


@pytest.mark.usefixtures("blank_figures")
def test_with_a_directory_the_printed_paths_lead_there(tmp_path):
    (tmp_path / "mine.py").write_text("def f(batch): raise ValueError")
    options = ["s.yaml", "--directory", "else where", "-C", "replicates=5"]
    printed = run(tmp_path, *options) + run(tmp_path, *options, "estimators=mine:f", status=1)
    paths = re.findall(r"(?m)^(?:Results|Page|Figure|Log|Snakemake's log): +(.*)", printed)
    assert [(tmp_path / path).exists() for path in paths] == [True] * 5
    assert "mine:f fails on it" in cli(*replay_arguments(printed)).stderr


def test_a_file_called_null_has_a_name(tmp_path):
    (tmp_path / "null.yaml").write_text(SMALL.removeprefix("name: small"))
    config = read("null.yaml")[1]
    assert config.name == stored_config(config.resolved(), tmp_path).name == "null"


@pytest.mark.parametrize("key", ["extra", "estimators"])
def test_aliases_that_stand_for_no_end_of_values_are_refused(tmp_path, key):
    nested = ", ".join(f"&a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12))
    (tmp_path / "s.yaml").write_text(f"rho: 1\n{key}: [&a0 x, {nested}]")
    with pytest.raises(InputError, match="aliases stand for more than"):
        read("s.yaml")
    (tmp_path / "s.yaml").write_text(f"rho: 1\n{key}: &a [*a]")
    with pytest.raises(InputError, match="not valid YAML"):
        read("s.yaml")
    (tmp_path / "s.yaml").write_text(SMALL + "miscall: &few [0, 0.1]\ntransfer: *few")
    assert read("s.yaml")[1].transfer == [0, 0.1]


def test_what_goes_to_a_cluster_job_needs_no_quoting(tmp_path):
    (tmp_path / "it's $mine.yaml").write_text(SMALL)
    request, (_, entry, *_) = split(["it's $mine.yaml", "--config", 'name="é"'])
    assert entry.replace("=", "_", 1).isidentifier()
    assert Request.of([], [entry]) == request


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("s.yaml --config n=5", "unknown key 'n'. Did you mean 'sample_size'"),
        ("s.yaml --config rho 5", "takes KEY=VALUE"),
        ("s.yaml --configfile t.yaml", "are two configs"),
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
