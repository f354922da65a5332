"""Figures from stored tables."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from helpers import ROOT, cli
from study.workbench import study, table

THREE = ["proven_loss", "presence_pattern", "equal_spacer"]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("tables")):
        folder = study(rho=[0.2, 0.5, 1], sample_size=[4, 6], estimators=THREE).absolute()
    shutil.rmtree(folder / "work")
    return folder


@pytest.fixture
def folder(here, tables):
    return shutil.copytree(tables, Path("results/mine"))


@pytest.fixture
def drawn(monkeypatch):
    """The one figure that a command draws, which is not saved."""

    def draw(name, *arguments):
        figures = []
        monkeypatch.setattr("spacerloss.common.style.save", lambda one, _: figures.append(one))
        done = cli("plot", *arguments, "--figure", name)
        assert done.exit_code == 0, done.stderr
        return figures[0]

    return draw


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def test_it_writes_three_formats_and_leaves_the_results_alone(here, folder):
    before = sorted(folder.rglob("*"))
    assert cli("plot", folder, "--figure", "error").stdout == "plots/error.png\n"
    assert sorted(path.suffix for path in here.glob("plots/*")) == [".pdf", ".png", ".svg"]
    assert sorted(folder.rglob("*")) == before


def test_other_axes_and_a_choice_of_estimators_and_settings(folder, drawn):
    choice = ["--x=sample_size", "--where=rho=0.2", "--where=rho=1", "--estimator=equal_spacer"]
    figure = drawn("error", folder, *choice)
    assert titles(figure) == ["(a)  loss rate ρ = 0.2", "(b)  loss rate ρ = 1"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["Equal spacers"]
    wanted = table(folder, "summary.tsv").query("rho == 1 & estimator == 'equal_spacer'")
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx(wanted["rmse"].tolist())

    box = drawn("box_percentile", folder, *choice, "--y-max=50")
    (thick,) = (lines for lines in box.axes[1].collections if lines.get_linewidth() == 1)
    medians = [left[1] for left, _ in thick.get_segments()]
    assert medians == pytest.approx(wanted["q50"].tolist())


def test_any_estimator_can_be_the_reference(folder, drawn):
    choice = ["--where=sample_size=6", "--estimator=proven_loss", "--reference=equal_spacer"]
    stored = table(folder, "paired.tsv").query("sample_size == 6 & estimator == 'equal_spacer'")
    ratios = drawn("paired", folder, *choice).axes[0].lines[0].get_ydata()
    assert ratios == pytest.approx((1 / stored["log_mse_ratio"]).tolist())


def test_several_results_stand_side_by_side(folder, drawn):
    other = study("other", rho=[0.5, 2], block_length=2, estimators="robust_loss")
    figure = drawn("usable", folder, other, "--where=sample_size=6")
    assert titles(figure) == ["(a)  mine", "(b)  other"]
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == [
        "0.2",
        "0.5",
        "1",
        "2",
    ]
    caption = " ".join(figure.legends[0].get_title().get_text().split())
    assert "In other: mean block length α = 2." in caption
    old = [ROOT / "tests/released/results" / name for name in ("study", "second")]
    for name in ("box_percentile", "comparisons"):
        (axes, *_) = drawn(name, other, *old, "--x=results", "--where=mean_length=20").axes
        assert axes.get_xticklabels()[-1].get_text() == "second"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--x sample", "Did you mean 'sample_size'"),
        ("--x rho --columns rho", "must be different keys"),
        ("--y-max nan", "must be above 0"),
        ("--estimator robust_loss", "have no estimator 'robust_loss'"),
        ("--reference robust_loss", "none of the estimators"),
        ("--where rho=3", "no setting has rho = '3'"),
        ("--figure comparisons", "give no figure 'comparisons'"),
        ("results/absent", "holds no results"),
        ("results/mine", "given twice"),
    ],
)
def test_mistakes_get_one_message(folder, options, message):
    done = cli("plot", folder, *options.split())
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


def test_other_line_ends_are_no_damage_but_another_digit_is(folder, drawn):
    text = (folder / "summary.tsv").read_bytes()
    (folder / "summary.tsv").write_bytes(text.replace(b"\n", b"\r\n"))
    assert len(drawn("usable", folder).axes) == 2
    (folder / "summary.tsv").write_bytes(text.replace(b"7", b"8", 1))
    assert "is damaged: 'summary.tsv'" in cli("plot", folder).stderr


def test_a_later_format_is_refused(folder):
    record = json.loads((folder / "provenance.json").read_bytes())
    (folder / "provenance.json").write_text(json.dumps(record | {"format_version": 99}))
    assert "has format 99" in cli("plot", folder).stderr


def with_parameter(here, name, folder):
    (here / "own.py").write_text(
        "def model(tree, rng, setting):\n"
        "    return {tip: [i for i in range(20) if rng.random() < 0.8] for tip in tree.names}\n"
    )
    return study(folder, simulator="own:model", parameters={name: [3, 5]}, estimators=THREE)


def test_a_parameter_is_a_key_like_any_other(here, drawn):
    folder = with_parameter(here, "depth", "mine")
    summary = table(folder, "summary.tsv")
    assert summary["depth"].tolist() == table(folder)["depth"].tolist()[::20] == [3] * 3 + [5] * 3
    line = drawn("usable", folder).axes[0].lines[0]
    assert line.get_ydata().tolist() == [1, 1]
    assert line.get_linewidth() > 0  # the points are joined, since the axis holds numbers
    replayed = cli("replay", folder, "--where=depth=5", "--replicate=1", "--out=one")
    assert replayed.exit_code == 0, replayed.stderr


def test_results_without_a_parameter_stand_beside_those_with_it(here, folder, drawn):
    figure = drawn("usable", with_parameter(here, "depth", "own"), folder, "--x=depth")
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == ["3", "5", "none"]
