"""The docs' examples run, and their links lead somewhere."""

import doctest
import re
import shlex
import subprocess
import sys

import pytest
from helpers import ROOT, cli, draw_all, ran, run, staged

import spacerloss
from spacerloss import theory
from spacerloss.cli.estimate import estimate
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.model.parameters import DEPARTURES
from spacerloss.study.config.experiment import load_experiment

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def console_examples(page):
    return re.findall(r"```console\n\$ spacerloss (.*?)\n(.*?)```", page, re.S)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("copy", "tutorial")
    result = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 10
    assert not result.failed


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_calls_in_the_table_of_functions_run_as_written():
    calls = re.findall(r"(?m)^\| `(\w+\((?:tree|arrays|text).*?\))` \|", text("docs/api.md"))
    newick = "((A:0.3,B:0.3):0.2,(C:0.3,D:0.3):0.2);"
    arrays = spacerloss.simulate(newick, rho=0.5, mean_length=30, seed=1)
    names = {name: getattr(spacerloss, name) for name in spacerloss.__all__}
    given = {"tree": spacerloss.parse_tree(newick), "arrays": arrays, "text": newick}
    assert len(calls) == 7
    assert [call for call in calls if not eval(call, names | given)] == []


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = console_examples(text("docs/tutorial.md"))
    assert len(examples) == 6
    for command, wanted in examples:
        printed = cli(*shlex.split(command)).stdout
        assert doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS), printed


def test_the_survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = text("docs/survey.md")
    for command in re.findall(r"(?m)^spacerloss (.*)", page):
        cli(*shlex.split(command))
    (tmp_path / "sheet.csv").write_text(re.findall(r"```csv\n(.*?)```", page, re.S)[0])
    examples = console_examples(page)
    assert len(examples) == 2
    for command, wanted in examples:
        printed = cli(*shlex.split(command), "--cores=1").stdout
        assert doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS), printed
    for table in ("loci", "pooled"):
        columns = (tmp_path / f"survey/{table}.tsv").read_text().split("\n")[0].split("\t")
        assert [x for x in columns if f"`{x}`" not in page + text("docs/report.md")] == []


def test_the_example_config(tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", text("config/README.md"), re.S)
    for example, settings in zip(examples, (6, 4), strict=True):
        (tmp_path / "example.yaml").write_text(example)
        assert len(load_experiment([tmp_path / "example.yaml"], {}).settings) == settings


def test_the_worked_examples(tmp_path, monkeypatch, blank_figures):
    monkeypatch.chdir(tmp_path)
    page = text("docs/experiments.md")
    blocks = re.findall(r"```(?:yaml|python|snakemake)\n(.*?)```", page, re.S)
    names = ("first.yaml", "my_tree.yaml", "split.yaml", "my_demography.yaml", "Snakefile")
    for name, block in zip(names, blocks, strict=True):
        (tmp_path / name).write_text(block.replace("path/to/clone", str(ROOT)), encoding="utf-8")
    cli("copy", "tutorial")
    host = [sys.executable, "-m", "snakemake", "--cores", "2", "first_rows"]
    subprocess.run(host, check=True, capture_output=True)
    assert (tmp_path / "first_rows.tsv").read_text().count("robust_loss") == 2
    table = spacerloss.read_results("results/my_tree").estimates
    assert len(table) == 2 * 50
    assert (table.rho_hat / table.rho).groupby(table.rho).median().between(0.6, 1.4).all()
    run(tmp_path, "my_demography.yaml", "aggregate")
    assert staged(tmp_path).rho_hat.median() == pytest.approx(0.0005, rel=0.1)
    ((command, wanted),) = console_examples(page)
    printed = ran(
        [sys.executable, "-m", "spacerloss", *shlex.split(command)], tmp_path, status=None
    )
    assert doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS), printed
    for name in ("my_tree", "first"):
        draw_all(f"results/{name}")


def test_measurements_are_filled_and_stand_once():
    marked = re.compile(r"<!-- (table|sentence): (\w+) -->\n(.*?)<!-- end -->", re.S)
    found = [one for page in PAGES for one in marked.findall(text(page))]
    filled = {"table": r"\|.*\d.*\|\s*", "sentence": r"[^|]*\d[^|]*\.\s*"}
    assert [name for kind, name, body in found if not re.fullmatch(filled[kind], body, re.S)] == []
    assert len({name for _, name, _ in found}) == len(found) > 15


def test_every_figure_is_shown():
    shown = {name for page in PAGES for name in re.findall(r"figures/([\w.]+)\)", text(page))}
    assert shown == {path.name for path in (ROOT / "docs/figures").iterdir()}


def test_every_public_name_and_option_is_documented():
    names = {*spacerloss.__all__, *theory.__all__} - {"__version__"}
    assert [name for name in names if not re.search(rf"`{name}[`(]", text("docs/api.md"))] == []
    flags = [flag for option in estimate.params for flag in option.opts if flag.startswith("--")]
    pages = text("docs/your-data.md") + text("docs/report.md")
    assert [flag for flag in flags if flag not in pages] == []
    assert [name for name in ESTIMATORS if f"| `{name}`" not in text("docs/estimators.md")] == []
    assert [key for key in DEPARTURES if f"`{key}`" not in text("docs/model.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(path))
            words = (re.sub(r"[^\w -]", "", heading) for heading in headings)  # as GitHub does
            assert anchor in [one.lower().replace(" ", "-") for one in words]
