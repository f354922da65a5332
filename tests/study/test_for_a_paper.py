"""Tables, figures and the page of a study, as they go into a paper."""

import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from browser import chromium, program
from helpers import cli, run
from matplotlib.image import imread
from study.workbench import study, table

import spacerloss
from spacerloss.study.results.opening import open_results
from spacerloss.study.results.report import write_summary_page
from spacerloss.study.results.table import with_error
from spacerloss.study.results.view import select

inf, nan = np.inf, np.nan
ODD = r"=1+1 | *a* <b> [c](d) $&%#_{}~^\ρ é Ω≤"
MISCALL = {"uniform": [0, 0.05], "chance": 0.5}


@pytest.fixture
def odd(here):
    """Results with names that mean something in every format, and some estimates missing."""
    estimators = ["equal_spacer", {"use": "proven_loss", "name": ODD}]
    scenarios = {"@home": {}, "'-x": {"rho": 2, "sample_size": 4}}
    return study(replicates=100, estimators=estimators, scenarios=scenarios, miscall=MISCALL)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.98765, 0.0123, "0.99 (0.01)"),
        (0.98765, 0.00096, "0.988 (0.001)"),
        (-0.004, 0.03, "0.00 (0.03)"),
        (-0.26, 0.1, "−0.3 (0.1)"),
        (1234.5, 270, "1200 (300)"),
        (100, 0, "100 (0)"),
        (1.234, nan, "1.2 (–)"),
        (1.234, inf, "1.2 (∞)"),
        (inf, nan, "∞"),
        (nan, nan, "–"),
    ],
)
def test_a_value_has_the_digits_that_its_error_justifies(value, error, text):
    assert with_error(value, error) == text


def test_percentages_keep_their_units_and_none_is_shown_as_exact(here):
    assert with_error(0.75, 0.108, 100) == "75 (11)"
    folder = study(replicates=9, rho=1e-9, estimators="proven_loss")  # which sees no loss
    assert " 0 (10) " in cli("table", folder, "--measure=within_20").stdout


def test_a_name_is_no_formula_in_the_tables_and_is_read_back_as_typed(odd):
    for file in ("summary.tsv", "paired.tsv"):
        assert set(table(odd, file).scenario) == {"'@home", "''-x"}
        assert f"'{ODD}" in set(table(odd, file).estimator)
    results = spacerloss.read_results(odd)
    for frame in (results.summary, results.paired, results.estimates):
        assert (set(frame.scenario), ODD in set(frame.estimator)) == ({"@home", "'-x"}, True)
    for name in ("summary", "paired"):
        texts = ["scenario", "estimator", "demography", "tree", "trees"]
        frames = getattr(results, name), table(odd, f"{name}.tsv")
        pd.testing.assert_frame_equal(*(x.drop(columns=texts) for x in frames), check_dtype=False)
    assert results.comparisons.empty


def test_the_markdown_table_has_the_summarys_numbers_and_what_they_leave_out(odd):
    printed = cli("table", odd, "--measure=log_rmse", "--measure=within_20").stdout
    head, _, *lines = (re.split(r" +\| ", f" {x} ")[1:-1] for x in printed.splitlines()[:6])
    assert head == ["Scenario", "Estimator", "Log RMSE", "Within 20%"]
    assert lines[1][1] == r"=1+1 \| \*a\* \<b> \[c]\(d) \$\&%#\_{}\~\^\\ρ é Ω≤"
    own = table(odd).query("scenario != '@home' & estimator == 'equal_spacer'")
    errors = np.log(own.rho_hat / 2)[own.status == "ok"]
    value, error, left_out = re.fullmatch(r"(.*) \((.*)\) \[(\d+)%\]", lines[2][2]).groups()
    assert float(value) == pytest.approx((errors**2).mean() ** 0.5, abs=float(error))
    assert int(left_out) == 100 - len(errors)
    assert "Brackets hold the share of data sets that a measure leaves out" in printed
    assert "takes a key that varies" in cli("table", odd, "--along=rho").stderr


@pytest.mark.page
def test_the_latex_table_compiles_fits_a_column_and_keeps_text_as_text(here, odd):
    usual = study("usual", rho=[0.1 * i for i in range(1, 11)], replicates=200)
    tables = [cli("table", x, "--format=latex").stdout for x in (odd, usual)]
    assert tables[1].count(r"\begin{table}") == 3
    start = r"\documentclass{article}\setlength{\textwidth}{85mm}\begin{document}"
    for name, text in zip(("odd", "usual"), tables, strict=True):
        (here / f"{name}.tex").write_text(f"{start}\n{text}\\end{{document}}", encoding="utf-8")
        latex = [program("pdflatex", "texlive-latex-base"), "-interaction=nonstopmode", name]
        log = subprocess.check_output(latex, text=True, errors="replace")
    assert "Overfull \\hbox" not in log
    text = subprocess.check_output(
        [program("pdftotext", "poppler-utils"), "odd.pdf", "-"], text=True
    )
    assert "=1+1 | *a* <b> [c](d) $&%#" in text


def test_letters_that_pdflatex_lacks_get_a_warning(here, odd):
    assert cli("table", odd, "--format=latex").stderr == ""
    folder = study("han", estimators=[{"use": "proven_loss", "name": "新 Šťastný"}])
    assert "pdfLaTeX may lack '新'. Use" in cli("table", folder, "--format=latex").stderr


def test_bins_along_a_drawn_key_hold_their_own_replicates(odd):
    results = spacerloss.read_results(odd)
    assert "along_miscall" in results.figures
    error, coverage = results.figure("along_miscall", where={"scenario": "@home"}).axes
    labels = [tick.get_text().replace("\n", "") for tick in error.get_xticklabels()]
    assert labels == ["0", "0–0.01", "0.01–0.02", "0.02–0.03", "0.03–0.04", "0.04–0.05"]
    own = results.estimates.query("scenario == '@home' & estimator == @ODD")
    bins = np.ceil(own.miscall * 100)
    wanted = (np.log(own.rho_hat / own.rho)[own.status == "ok"] ** 2).groupby(bins).mean() ** 0.5
    holds = own.rho.between(own.rho_low, own.rho_high).groupby(bins).mean()
    for axes, values in ((error, wanted), (coverage, holds)):
        line = [line for line in axes.lines if line.get_linewidth() == 0.9][1]
        assert line.get_ydata() == pytest.approx(values.tolist())


def test_a_figure_shows_the_share_that_it_leaves_out(odd):
    figure = spacerloss.read_results(odd).figure("error", estimators="equal_spacer")
    summary = table(odd, "summary.tsv").query("estimator == 'equal_spacer'")
    shares = [f"{count}%" for count in summary.infinite + summary.undefined]
    assert [text.get_text() for text in figure.axes[0].texts] == [*shares, "left out"]


def test_a_figure_takes_a_columns_width_and_its_text_stays_text(here, odd):
    options = ["--figure=along_miscall", "--width=85", "--where=scenario=@home"]
    assert cli("plot", odd, *options, "--no-caption").exit_code == 0
    svg = ElementTree.parse(here / "plots/along_miscall.svg").getroot()
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72)
    assert "Equal spacers" in (words := "".join(svg.itertext()))
    assert "simulated data sets" not in words
    assert "simulated data sets" in (here / "plots/along_miscall.txt").read_text(encoding="utf-8")
    picture = imread(here / "plots/along_miscall.png")
    assert (picture[:, [0, -1]] == 1).all()  # nothing runs off either side
    spacerloss.read_results(odd).figure("error").savefig("own.svg")
    assert "simulated data sets" in "".join(ElementTree.parse("own.svg").getroot().itertext())
    assert "from 50 to 500 mm" in cli("plot", odd, "--width=8.5").stderr


def answers(folder):
    write_summary_page(select([open_results(folder)], []), {})
    page = (folder / "summary.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    return re.findall(r'<p class="answer">(.*?)</p>', page)


def test_the_page_says_which_estimator_is_best_where_and_how_surely(here):
    (here / "guesses.py").write_text(
        "from spacerloss import Estimates\n"
        "def f(batch, rho, hits=1000):\n"
        "    return Estimates(rho=[rho * (i < hits) for i in range(len(batch))])\n"
    )

    def guess(name, **options):
        return {"use": "guesses:f", "name": name, "options": options}

    rivals = [guess("low", rho=0.5), guess("<b>", rho=1), guess("near", rho=1, hits=19)]
    assert answers(study(rho=[0.5, 0.52, 0.55, 1], estimators=rivals)) == [
        "low is ahead of all the others overall, by more than chance.",
        "&lt;b&gt; is ahead of low with loss rate ρ = 1: by 100 (0) points.",
        "near is ahead of low with loss rate ρ = 1: by 95 (5) points.",
    ]
    drawn = study("drawn", rho={"uniform": [0.3, 1.3]}, replicates=300, estimators=rivals[:2])
    assert "low is ahead of &lt;b&gt; with loss rate ρ = 0.3–0.5 or 0.5–0.7" in answers(drawn)[1]
    assert answers(study("level", rho=[3, 4], estimators=rivals)) == [
        "Chance could explain the gap between low and &lt;b&gt; or near."
    ]
    alone = study("alone", estimators=rivals[2:], rho=1)
    assert answers(alone) == []
    page = (alone / "summary.html").read_text(encoding="utf-8")
    assert "<td>near</td><td>95 (5)</td>" in page
    assert "1 setting, from the seed " in page


@pytest.mark.page
def test_the_page_in_a_browser(here):
    cli("copy", "many_trees")
    run(here, "many_trees.yaml", "--config", "replicates=300", "mean_length=[5,30]")
    with chromium() as browser:
        for width in (1280, 360):
            page, errors = browser.new_page(viewport={"width": width, "height": 740}), []
            page.on("console", lambda message, errors=errors: errors.append(message.text))
            page.on("pageerror", errors.append)
            page.goto((here / "results/many_trees/summary.html").as_uri())
            assert page.locator(".answer").first.bounding_box()["y"] < 200
            assert page.evaluate("[...document.images].map(x => x.naturalWidth > 0)") == [True] * 5
            assert not page.locator("#rest table").first.is_visible()
            for more in page.locator("#rest summary").all():
                more.click()
            assert page.locator("#rest table").first.is_visible()
            assert page.evaluate("document.documentElement.scrollWidth") == width
            assert page.evaluate("ranking.scrollWidth <= best.clientWidth")
            page.locator("#measures summary").click()
            for reverse in (False, True):
                page.get_by_role("button", name="Within 20%").click()
                cells = page.locator("#short td:nth-child(5)").all_inner_texts()
                shares = [float(cell.split()[0]) for cell in cells]
                assert shares == sorted(shares, reverse=reverse) != shares[::-1]
            assert errors == []
