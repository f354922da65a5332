"""What a user of Snakemake expects: batches, modules, and a clone to extend."""

import re
import shutil

import pytest
from helpers import ROOT, SMALL, estimates, small, snakemake, staged

pytestmark = pytest.mark.usefixtures("blank_figures")


def test_a_sweep_can_be_run_in_batches(baseline, tmp_path):
    def batch(part):
        options = ["--batch", f"aggregate={part}/2", "--config", "batch_size=1", "rho=1"]
        small(tmp_path, "aggregate", *options)
        return len(list(tmp_path.glob("results/small/work/done/estimate/*")))

    assert 0 < batch(1) < batch(2) == 5
    assert staged(tmp_path).equals(baseline.query("rho == 1").reset_index(drop=True))


def test_storage_that_is_not_shared_is_refused_at_once(tmp_path):
    options = ["--shared-fs-usage", "persistence", "sources"]
    assert "needs a shared file system" in small(tmp_path, *options, status=2)
    assert not (tmp_path / "results").exists()


def host(folder, lines, rest=""):
    snakefile = f"    snakefile: {str(ROOT / 'Snakefile')!r}"
    module = "\n    ".join([f"module study:\n{snakefile}", *lines])
    (folder / "Snakefile").write_text(f"{module}\nuse rule * from study as study_*\n{rest}")


def test_as_a_module_it_runs_the_config_that_it_is_handed(baseline, tmp_path):
    keys = {"sample_size": 30, "rho": [0.5, 1], "mean_length": 8, "replicates": 1200}
    host(tmp_path, [f"config: {keys | {'estimators': 'proven_loss'}}", "prefix: 'inner'"])
    snakemake(tmp_path, "study_all", "--config", "x1=1")
    assert estimates(tmp_path / "inner", "study").equals(baseline)
    assert "Nothing to be done" in snakemake(tmp_path, "study_all", "-n")
    (tmp_path / "inner/results/study/summary.tsv").write_text("")
    assert "study_publish" in snakemake(tmp_path, "study_all", "-n")


ON_A_TREE = "config: dict(tree='made.nwk', rho=1, mean_length=5, replicates=5)"


@pytest.mark.parametrize(
    ("lines", "message"),
    [([], "The module study has no config"), ([ON_A_TREE], "If a rule makes this file")],
)
def test_a_module_that_cannot_be_planned_says_why(tmp_path, lines, message):
    host(tmp_path, lines)
    assert message in snakemake(tmp_path, "study_all", status=2)


def test_a_tree_that_another_rule_makes_anew_in_the_same_run_gives_no_old_numbers(tmp_path):
    rule = (
        "rule tree:\n    input: 'source'\n    output: 'made.nwk'\n    shell: 'cp source made.nwk'"
    )
    host(tmp_path, [ON_A_TREE], rule)
    (tmp_path / "made.nwk").write_text("(A:1,B:1);")
    (tmp_path / "source").write_text("(A:1,B:2);")
    snakemake(tmp_path, "study_aggregate", "--forcerun", "tree", status=1)
    assert "made.nwk was changed" in (tmp_path / "results/study/logs/aggregate.log").read_text()


MY_RULE = """
rule mine:
    output:
        "mine.txt",
    params:
        text=(config["rho"], config["seed"], config["extra"]["factor"] * 2),
    shell:
        "echo {params.text} >{output}"
"""


def test_a_rule_in_a_clone_sees_this_runs_config_and_an_edited_script_runs_again(tmp_path):
    for name in ("workflow", "scripts", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / "Snakefile").write_text((ROOT / "Snakefile").read_text() + MY_RULE)
    (tmp_path / "small.yaml").write_text(SMALL + "extra: {factor: 2}")
    options = ["--configfile", "small.yaml", "--config", "replicates=5"]
    snakemake(tmp_path, "all", "mine", *options)
    assert (tmp_path / "mine.txt").read_text() == "[0.5, 1.0] 1 4\n"
    snakemake(tmp_path, "mine", *options, "rho=2")
    assert (tmp_path / "mine.txt").read_text() == "[2.0] 1 4\n"
    with (tmp_path / "scripts/plot.py").open("a") as script:
        script.write("# edited")
    planned = snakemake(tmp_path, "--dry-run", *options)
    assert ("rule plot_estimates" in planned, "rule estimate" in planned) == (True, False)


def test_we_use_only_what_snakemake_documents():
    """But for the settings of `snakemake.api`, which a Snakefile can only read from `workflow`."""
    documented = r"snakemake\.utils |snakemake_interface_logger_plugins\.(base|common) "
    leaning = re.compile(
        rf"(?:from|import) (?!{documented})snakemake\S*|workflow\.(?!source_path|rst)\w+"
        r"|\.snakemake/locks|ctypes|fontTools"
    )
    files = [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*"), *ROOT.glob("src/**/*.py")]
    texts = (file.read_text(encoding="utf-8") for file in files)
    found = {match[0] for text in texts for match in leaning.finditer(text)}
    settings = ("config", "dag", "deployment", "execution", "storage", "workflow")
    assert found == {f"workflow.{one}_settings" for one in settings}


def test_we_allow_no_scipy_on_which_the_search_for_components_hangs():
    for file in ("pyproject.toml", "envs/environment.yaml"):
        (floor,) = re.findall(r"scipy ?>=([\d.]+)", (ROOT / file).read_text())
        assert tuple(map(int, floor.split("."))) >= (1, 13, 1)
