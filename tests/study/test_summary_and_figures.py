import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection
from scipy.stats import binomtest

from spacerloss.common.style import journal_style, looks, save
from spacerloss.study.figures.box_percentile import box_percentile, outline
from spacerloss.study.figures.layout import Layout
from spacerloss.study.figures.measures import MEASURES, measure_figure
from spacerloss.study.results.measures import (
    all_measures,
    summarise,
    summarise_comparison,
    summarise_further,
    summarise_steadily,
)
from spacerloss.study.verification.figure import verification_figure

inf, nan = np.inf, np.nan


def test_summary_of_a_hand_worked_case():
    rho_hat = np.array([0, 2, 4, 6, inf, nan])
    low, high = np.array([[0, 1, 1, 3, 5, nan], [1, 3, 9, 9, inf, nan]])
    assert summarise(2, rho_hat, low, high) == pytest.approx(
        {"replicates": 6, "zero": 1, "infinite": 1, "undefined": 1}
        | {"q05": 0.2, "q25": 1, "q50": 2, "q75": 3, "q95": inf}
        | {"bias": 0.5, "bias_mcse": (5 / 12) ** 0.5, "rmse": 1.5**0.5, "rmse_mcse": 0.125**0.5}
        | {"intervals": 5, "coverage": 0.4, "coverage_mcse": 0.06**0.5}
    )


def test_the_steady_measures_of_a_hand_worked_case():
    # The two that are ok and not 1 are e² and 1/e times the truth, so the squares are 4, 1, 0, 0.
    rho = np.array([1, 2, 3, 4, 5, 6, 7])
    measures = summarise_steadily(rho, rho * np.array([np.e**2, 1 / np.e, 1, 1, 0, inf, nan]))
    assert measures == pytest.approx(
        {"log_rmse": 1.25**0.5, "log_rmse_mcse": (10.75 / 3 / 4) ** 0.5 / (2 * 1.25**0.5)}
        | {"within_20": 2 / 7, "within_20_mcse": (10 / 49 / 6) ** 0.5, "q50_mcse": inf}
    )
    assert summarise_steadily(10, np.array([7.9, 8, 12, 12.1]))["within_20"] == 0.5
    # Of 0 to 99, the quantiles at 0.5 ± 0.098 are 0.196 × 99 apart, which is 2 × 1.96 errors.
    assert summarise_steadily(1, np.r_[:100, nan])["q50_mcse"] == pytest.approx(4.95)


def test_the_errors_of_the_steady_measures_agree_with_their_scatter():
    samples = np.random.default_rng(1).lognormal(0, 0.3, (400, 300))
    seeds = pd.DataFrame(summarise_steadily(1, x) | {"q50": np.median(x)} for x in samples)
    for name in ("q50", "log_rmse", "within_20"):
        assert seeds[name].std() == pytest.approx(seeds[f"{name}_mcse"].mean(), rel=0.12)


def test_outline_follows_esty_and_banfield():
    height, half = outline(np.array([1.0, 2, 2, 5, 9]), top=10)
    assert height.tolist() == [1, 2, 2, 5, 9]
    assert half * 6 == pytest.approx([1, 2, 3, 2, 1])
    height, half = outline(np.array([1, 2, 3, inf, inf]), top=10)
    assert height.tolist() == [1, 2, 3, 10]
    assert half * 6 == pytest.approx([1, 2, 3, 3])


def layout_of(groups, sweep, options=None):
    rows = [
        {"rho": 1, **keys, "rejected": 0.5}
        | all_measures(1, 1, np.array([x, x, x / 2, x + 1, x, x]), 0)
        for keys, x in groups
    ]
    return Layout(rows, sweep, options or {})


def test_awkward_groups_are_drawn_and_labelled(tmp_path):
    values = [[1.0] * 4, [0.0] * 4, [nan] * 4, [inf] * 4, [1, 1, 1, 90], [1, inf, nan, nan], [1]]
    groups = [
        ({"theta": i, "estimator": "$own:one"}, np.array(x, float)) for i, x in enumerate(values)
    ]
    layout = layout_of(groups, {"theta": range(7)}, {"y_max": 3})
    with journal_style():
        figure = box_percentile(layout, [x for _, x in groups])
        save(figure, [tmp_path / "box.png"], dpi=40)
        for name, measure in MEASURES.items():
            save(measure_figure(layout, measure), [tmp_path / f"{name}.png"], dpi=40)
    (axes,) = figure.axes
    rows = {text.xyann[1]: text.get_text() for text in axes.texts if "%" not in text.get_text()}
    notes = {(t.xy[0], rows[t.xyann[1]], t.get_text()) for t in axes.texts if "%" in t.get_text()}
    assert notes == {
        (2, "undefined", "100%"),
        (3, "infinite", "100%"),
        (4, "cut off", "25%"),
        (5, "infinite", "25%"),
        (5, "undefined", "50%"),
    }
    assert len(hatches(axes)) == 5


def hatches(axes):
    """That of each shape."""
    drawn = (one for one in axes.collections if isinstance(one, PolyCollection))
    return [shapes.get_hatch() for shapes in drawn for _ in shapes.get_paths()]


def sweep_layout(sweep, options=None):
    points = pd.MultiIndex.from_product(sweep.values(), names=sweep).to_frame().to_dict("records")
    groups = [({**point, "estimator": "proven_loss"}, np.ones(2)) for point in points]
    return layout_of(groups, sweep, options)


def titles(layout):
    with journal_style():
        _, panels = layout.draw(panel_width=3, panel_height=2)
    return [panel.axes.get_title("left") for panel in panels]


def test_the_longest_list_goes_on_the_axis_unless_the_config_says_otherwise():
    sweep = {"sample_size": [2, 3], "rho": [1], "gain_factor": [1, 2, 4]}
    assert titles(sweep_layout(sweep)) == ["(a)  sample size n = 2", "(b)  sample size n = 3"]
    assert titles(sweep_layout(sweep, {"x": "sample_size"}))[2] == "(c)  gain factor g = 4"
    chosen = titles(sweep_layout(sweep, {"x": "rho", "columns": "sample_size"}))
    assert chosen[:3] == [
        "(a)  gain factor g = 1, sample size n = 2",
        "(b)  gain factor g = 1, sample size n = 3",
        "(c)  gain factor g = 2, sample size n = 2",
    ]


def test_scenarios_go_on_the_axis_by_name_and_in_their_order():
    layout = sweep_layout({"rho": [1, 2, 3], "scenario": ["v1.2/a", "$clean"]})
    with journal_style():
        _, panels = layout.draw(panel_width=3, panel_height=2)
    assert [tick.get_text() for tick in panels[0].axes.get_xticklabels()] == ["v1.2/a", "$clean"]


def test_a_sweep_too_big_to_draw_says_so():
    layout = sweep_layout({"sample_size": range(2, 32), "rho": [1, 2]}, {"x": "rho"})
    figure, panels = layout.draw(panel_width=3, panel_height=2)
    assert panels[-1].axes.get_title().endswith("n = 31")
    assert f"{len(panels)} of 30 panels" in figure.get_suptitle()


def caption(figure):
    return " ".join(figure.legends[0].get_title().get_text().split())


def test_figures_state_what_is_fixed_and_mark_what_rests_on_few_replicates():
    fixed = {"mean_length": 30, "block_length": 2.7, "gain_factor": 1}
    values = {2: np.ones(40), 3: np.r_[np.ones(20), np.full(20, nan)]}
    groups = [
        ({"sample_size": n, **fixed, "estimator": "proven_loss"}, x) for n, x in values.items()
    ]
    layout = layout_of(groups, {"sample_size": [2, 3]})
    box = box_percentile(layout, values.values())
    assert caption(box) == (
        "40 simulated data sets in each setting. Fixed: loss rate ρ = 1, mean array length θ/ρ = "
        "30, mean block length α = 2.7. Hatched shapes rest on fewer than 30 data sets."
    )
    assert list(map(bool, hatches(box.axes[0]))) == [False, True]

    coverage = measure_figure(layout, MEASURES["coverage"])
    assert "Open symbols rest on fewer than 30" in caption(coverage)
    assert coverage.axes[0].lines[1].get_xydata().tolist() == [[1, 1]]
    wilson = binomtest(20, 20).proportion_ci(method="wilson")
    assert coverage.axes[0].collections[0].get_segments()[1][:, 1] == pytest.approx(
        wilson, abs=1e-4
    )


def test_a_point_beyond_the_axis_gets_a_mark():
    layout = sweep_layout({"sample_size": [2, 3, 4]})
    for row, width in zip(layout.rows, (2, 500, inf), strict=True):
        row["width"] = width
    figure = measure_figure(layout, MEASURES["width"])
    (axes,) = figure.axes
    marks = [(text.get_text(), *text.get_position()) for text in axes.texts]
    assert marks == [("↑", x, axes.get_ylim()[1]) for x in (1, 2)]
    assert "An arrow marks a value beyond the axis" in caption(figure)


def test_a_count_beyond_the_axis_of_a_theorem_gets_a_mark():
    counts = {"expected": [10, 100, 100], "observed": [0, 100, 900]}
    (axes,) = verification_figure(pd.DataFrame(counts | {"check": "a", "p_value": 0})).axes
    bottom, top = axes.get_ylim()
    points = {line.get_marker(): line.get_xydata().tolist() for line in axes.lines[1:]}
    assert points == {"v": [[10, bottom]], "o": [[100, 100]], "^": [[100, top]]}


def test_many_estimators_all_look_different():
    assert len({(x.colour, x.marker) for x in looks([f"k={k}" for k in range(30)]).values()}) == 30


def test_an_estimator_keeps_its_colour_whatever_stands_beside_it():
    names = ["proven_loss", "mine:f", "robust_loss"]
    assert all(looks([name])[name] == looks(names)[name] for name in names)
    assert len({look.colour for look in looks([f"m:f{i}" for i in range(5)]).values()}) == 5


def test_the_width_the_gain_rate_and_the_comparisons_of_a_hand_worked_case():
    table = np.array(
        [
            [1, 1, 0, nan],
            [5, 10, 20, nan],
            [1, 1, 0, nan],
            [2, 3, 9, nan],
            [1, 9, 11, nan],
            [9, 11, 30, nan],
        ]
    )
    assert summarise_further(10, table) == pytest.approx(
        {"width": 3, "theta_q25": 0.75, "theta_q50": 1, "theta_q75": 1.5}
        | {"theta_rmse": (1.25 / 3) ** 0.5, "theta_coverage": 1 / 3}
    )
    found = summarise_comparison(np.array([1.0, 2, 3, 9]), np.array([0.01, 0.5, nan, 0.2]))
    assert [*found.values()][:6] == pytest.approx([4, 1, 0.25, 0.25, 2.5, 0.5])


def test_a_shape_of_many_values_is_true_to_half_a_percent_of_its_width():
    ordered = np.sort(np.random.default_rng(1).lognormal(size=10_000))
    rank = np.arange(1, 10_001)
    drawn = np.interp(ordered, *outline(ordered, top=100))
    assert drawn == pytest.approx(np.minimum(rank, 10_001 - rank) / 10_001, abs=0.005)


def test_a_figure_is_drawn_once_for_each_file_and_its_pdf_embeds_its_font(tmp_path):
    drawings = []
    with journal_style(), matplotlib.rc_context({"pdf.compression": 0}):
        figure = measure_figure(sweep_layout({"rho": [1, 2]}), MEASURES["error"])
        before = figure.axes[0].get_position().bounds
        figure.canvas.mpl_connect("draw_event", drawings.append)
        save(figure, [tmp_path / f"error.{ending}" for ending in ("png", "pdf", "svg")], dpi=40)
    assert len(drawings) == 3
    assert figure.axes[0].get_position().bounds != before  # it was laid out
    pdf = (tmp_path / "error.pdf").read_bytes()
    assert b"glyf" in pdf
