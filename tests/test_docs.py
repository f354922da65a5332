"""The docs' examples run, and their links lead somewhere."""

import doctest
import re
import shlex

import pytest
from helpers import ROOT, cli

import spacerloss
from spacerloss import theory
from spacerloss.cli.estimate import estimate
from spacerloss.study.config.experiment import load_experiment

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def test_python_examples():
    result = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 10
    assert not result.failed


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(
        r"```console\n\$ spacerloss (.*?)\n(.*?)```", text("docs/tutorial.md"), re.S
    )
    assert len(examples) == 4
    for command, wanted in examples:
        printed = cli(*shlex.split(command)).stdout
        assert doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS), printed


def test_the_example_config(tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", text("config/README.md"), re.S)
    for example, settings in zip(examples, (6, 4), strict=True):
        (tmp_path / "example.yaml").write_text(example)
        assert len(load_experiment([tmp_path / "example.yaml"], {}).settings) == settings


def test_every_public_name_and_option_is_documented():
    names = {*spacerloss.__all__, *theory.__all__} - {"__version__"}
    assert [name for name in names if not re.search(rf"`{name}[`(]", text("docs/api.md"))] == []
    flags = [flag for option in estimate.params for flag in option.opts if flag.startswith("--")]
    assert [flag for flag in flags if flag not in text("docs/your-data.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(path))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
