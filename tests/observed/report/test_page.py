"""What `estimate --html` writes. test_page_in_browser.py tries what its script does."""

import html
import json
import re
import shlex

import sixteen
import yaml
from helpers import ROOT, cli
from pictured import ARRAYS, MARKUP, SMALL, SMALL_TREE, TREE, files, renamed, spectrum

import spacerloss
from spacerloss.observed.report.methods import CITATION


def written(folder, *arguments):
    result = cli(*arguments, "--html", folder / "new" / "page.html")
    assert result.exit_code == 0, result.output
    return (folder / "new" / "page.html").read_text("utf-8"), result.stdout


def words(page):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def data(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])["loci"]


def test_the_page_says_all_that_the_report_does(tmp_path):
    cut = ARRAYS | {"C": ARRAYS["C"][:20]}
    page, report = written(tmp_path, *files(tmp_path, TREE, cut), "--check-model")
    lines = [re.sub(r"^(- |Locus \w+: )", "", line) for line in report.splitlines()[:-1]]
    assert "looks cut short" in report
    said = words(page).replace("For whoever reruns spacerloss: ", "").lower()
    assert [line for line in lines if " ".join(line.lower().split()) not in said] == []


def test_the_methods_hold_a_command_that_runs_again(tmp_path):
    (folder := tmp_path / "it's $HOME <here>").mkdir()
    page, _ = written(folder, *files(folder, None, SMALL))
    program, *arguments = shlex.split(html.unescape(re.search(r"<code>(.*)</code>", page)[1]))
    (folder / "new" / "page.html").unlink()
    assert (program, cli(*arguments).exit_code) == ("spacerloss", 0)
    assert (folder / "new" / "page.html").read_text("utf-8") == page
    for said in (f"spacerloss {spacerloss.__version__}", "tree was inferred", CITATION):
        assert said in words(page)


def test_the_citation_is_the_projects():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["preferred-citation"]
    facts = [cited["title"], str(cited["year"]), cited["url"].rpartition("/")[2]]
    assert all(x in CITATION for x in facts + [one["family-names"] for one in cited["authors"]])


def test_names_stay_text(tmp_path):
    tree, arrays = renamed(TREE, ARRAYS | {"A": ARRAYS["H"]}, MARKUP)
    page, _ = written(tmp_path, *files(tmp_path, tree, arrays, names=["<u id=injected>"]))
    assert not re.search(r"<\w+ id=injected", page)
    assert MARKUP["A"] in words(page)
    assert {node["name"] for node in data(page)[0]["nodes"]} >= set(MARKUP.values())


def test_a_spectrum_has_just_the_summary(tmp_path):
    page, report = written(tmp_path, *spectrum(tmp_path))
    assert " ".join(report.splitlines()[1].split()) in words(page)
    assert 'id="data"' not in page
    assert "Ancestral" not in page


def test_a_locus_too_large_to_draw_does_not_cost_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr("spacerloss.inference.history.ancestors.MAX_CELLS", 100)
    large = {name: [f"s{i}" for i in range(20)] for name in SMALL}
    page, _ = written(tmp_path, *files(tmp_path, SMALL_TREE, large, SMALL))
    first, second = data(page)
    assert "passes the limit" in first["refusal"]
    assert len(second["spacers"]) == 8


def test_notices_in_full_have_every_name(tmp_path):
    extra = {f"{'isolate_' * 9}{number}": "abc" for number in range(8)}
    arguments = (*files(tmp_path, SMALL_TREE, SMALL | extra), "--drop-unmatched")
    page, report = written(tmp_path, *arguments, "--details")
    for text in (words(page), report):
        assert "and 3 more" in " ".join(text.split())
        assert [name for name in extra if repr(name) not in text] == []


def test_notices_in_full_have_every_pair_of_names(tmp_path):
    arrays = {f"{name}.fasta": array for name, array in SMALL.items()}
    page, _ = written(tmp_path, *files(tmp_path, SMALL_TREE, arrays))
    assert [name for name in SMALL if f"'{name}.fasta' to '{name}'" not in words(page)] == []


def test_the_page_names_all_that_could_not_be_compared(tmp_path):
    groups = {name: f"farm {name}" for name in SMALL}
    page, _ = written(tmp_path, *files(tmp_path, SMALL_TREE, SMALL, groups=groups))
    assert re.search(r"Too few data to compare: .*? and \d+ more", words(page))
    assert [group for group in groups.values() if repr(group) not in words(page)] == []


def test_the_notices_are_worded_for_someone_who_has_the_page(tmp_path):
    arrays = spacerloss.simulate(sixteen.TREE, rho=1, mean_length=40, seed=4, recombination=1)
    page, report = written(tmp_path, *files(tmp_path, sixteen.TREE, arrays), "--complete")
    assert "(--html)" in report
    assert "(--html)" not in page
    assert "See in the picture whether neighbours" in words(page)
