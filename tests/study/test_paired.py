"""Estimators compared in pairs."""

import numpy as np
import pandas as pd
import pytest
from helpers import simulated
from study.workbench import study, table

from spacerloss import Estimates
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.study.figures import draw
from spacerloss.study.results.measures import compare
from spacerloss.study.results.opening import open_results
from spacerloss.study.results.view import select

inf, nan = np.inf, np.nan
MEASURES = ["log_mse_ratio", "within_20_difference", "coverage_difference"]


def test_a_hand_worked_case():
    own = Estimates(rho=[0, 2, 6, inf, 2], rho_low=[0, 1, 5, 1, 1], rho_high=[1, 3, 7, inf, 3])
    other = Estimates(rho=[2, 4, 4, 2, nan], rho_low=1, rho_high=5)
    # The errors are -1, 0, 2 against 0, 1, 1. The intervals miss in the first and the third.
    assert compare(2, own.table(), other.table()) == pytest.approx(
        {"pairs": 3, "mse_ratio": 2.5, "mse_ratio_mcse": (4.75 / 3) ** 0.5 * 1.5}
        | {"bias_difference": -1 / 3, "bias_difference_mcse": 2 / 3}
        | {"coverage_difference": -0.5, "coverage_difference_mcse": 12**-0.5, "interval_pairs": 4}
        # The first is close in the second and the fifth, and the other in the first and the fourth.
        | {"within_20_difference": 0, "within_20_difference_mcse": 0.2**0.5}
        # The squared logarithms are 0 and ln²3, against ln²2 twice.
        | {"log_pairs": 2, "log_mse_ratio": (ratio := np.log2(3) ** 2 / 2)}
        | {"log_mse_ratio_mcse": ratio}
    )


def test_the_table_agrees_with_a_direct_calculation_and_the_figure_with_the_table(here):
    names = ["equal_spacer", "proven_loss", "presence_pattern"]
    folder = study(replicates=300, rho=[0.2, 2], estimators=names, reference="proven_loss")
    paired, all_ = table(folder, "paired.tsv"), table(folder)
    assert paired["estimator"].tolist() == ["equal_spacer", "presence_pattern"] * 2
    assert set(paired["reference"]) == {"proven_loss"}
    assert paired["pairs"].min() < 250

    all_["error"] = all_.rho_hat / all_.rho - 1
    all_["holds"] = 1.0 * all_.rho.between(all_.rho_low, all_.rho_high)
    for row in paired.itertuples():
        own, other = (
            all_[(all_.rho == row.rho) & (all_.estimator == name)].set_index("replicate")
            for name in (row.estimator, row.reference)
        )
        both = own.status.isin(["ok", "zero"]) & other.status.isin(["ok", "zero"])
        squares = pd.concat([own.error[both] ** 2, other.error[both] ** 2], axis=1)
        above, below = squares.mean()
        slope = np.array([1 / below, -above / below**2])
        bias = (own.error - other.error)[both]
        coverage = (own.holds - other.holds)[own.rho_low.notna() & other.rho_low.notna()]
        assert row[-13:-5] == pytest.approx(
            (
                *(both.sum(), above / below, (slope @ squares.cov() @ slope / both.sum()) ** 0.5),
                *(bias.mean(), bias.sem(), coverage.mean(), coverage.sem(), len(coverage)),
            )
        )

    figure = draw("paired", select([open_results(folder)], []), {})
    for axes, measure in zip(figure.axes, MEASURES, strict=True):
        assert axes.lines[0].get_ydata() == pytest.approx(paired[measure][::2].tolist())
    caption = " ".join(figure.legends[0].get_title().get_text().split())
    assert f"Pairs of estimates behind a point: {paired.log_pairs.min()} to 300." in caption


def test_the_monte_carlo_errors_agree_with_the_scatter_over_50_seeds():
    rows = []
    for seed in range(50):
        batch = simulated(5, 200, seed, rho=0.5, mean_length=40)
        tables = (ESTIMATORS[name](batch).table() for name in ("proven_loss", "presence_pattern"))
        rows.append(compare(0.5, *tables))
    seeds = pd.DataFrame(rows)
    for measure in (*MEASURES, "mse_ratio", "bias_difference"):
        claimed = (seeds[f"{measure}_mcse"] ** 2).mean() ** 0.5
        # The standard deviation of 50 normal values is good to 10%.
        assert seeds[measure].std() / claimed == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("reference", [1.0, nan, 2.0])
@pytest.mark.parametrize("own", [1.0, inf, 2.0])
def test_estimators_with_no_scatter_differ_just_when_they_do(own, reference):
    row = compare(1, *(Estimates(rho=[rho] * 40).table() for rho in (own, reference)))
    assert row["within_20_difference"] == (own == 1) - (reference == 1)
    assert row["within_20_difference_mcse"] == 0
