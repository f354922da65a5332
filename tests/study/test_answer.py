"""What a study says across its settings, and that it says nothing false."""

import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cli
from study.workbench import study, table

import spacerloss
from spacerloss import Estimates
from spacerloss.study.config.roles import ESTIMATOR
from spacerloss.study.config.schema import Targets
from spacerloss.study.figures.layout import PAGE_HEIGHT
from spacerloss.study.results.answer import Answer
from spacerloss.study.results.measures import all_measures
from spacerloss.study.results.opening import open_results
from spacerloss.study.results.pooled import Pooled
from spacerloss.study.results.view import Group, View, select


def pooled(sweep, ratios):
    """A study in memory. `ratios(setting)` gives each estimator's estimates of a rate of 1."""
    settings, tables = [], []

    def read(place, _columns, _role):
        return np.vstack([np.ones(tables[place].shape[1]), tables[place][[0, 2, 3]]])

    config = SimpleNamespace(drawn=list, sweeps=dict, targets=Targets())
    results = SimpleNamespace(read=read, folder=Path(), config=config)
    for values in itertools.product(*sweep.values()):
        keys, groups = dict(zip(sweep, values, strict=True)), {}
        for name, own in ratios(keys).items():
            own = np.array(own, dtype=float)
            tables.append(Estimates(rho=own, rho_low=own / 2, rho_high=own * 2).table())
            row = keys | {"estimator": name} | all_measures(1, 1, tables[-1], 0)
            groups[name] = Group(row, results, len(tables) - 1, ESTIMATOR)
            results.config.replicates = len(own)
        settings.append(groups)
    return Pooled.of(View(sweep, settings, ESTIMATOR, list(settings[0]), ""))


def test_a_case_worked_by_hand():
    # The hits are 1 1 0 0 and 1 0 0 0, so the replicates' means are 1, ½, 0 and 0.
    found = pooled({"rho": [1, 2]}, lambda keys: {"a": [1, keys["rho"] ** 2, 4, 4]})
    (row,) = found.overall_table()
    assert row["within_20"] == row["coverage"] == 3 / 8
    assert row["within_20_mcse"] == pytest.approx(np.std([1, 0.5, 0, 0], ddof=1) / 2)
    assert row["log_rmse"] == pytest.approx(np.log(4) * (0.5**0.5 + 0.75**0.5) / 2)
    assert (row["q50"], row["within_20_settings"]) == (3.25, 2)
    effects = [one for one in found.effects_table() if one["measure"] == "within_20"]
    assert [(one["value"], one["mean"]) for one in effects] == [("1", 0.5), ("2", 0.25)]
    assert [one["mean_mcse"] for one in effects] == pytest.approx([12**-0.5, 0.25])


def test_shares_of_the_variance_worked_by_hand():
    # The shares are 0, 0, 0 and 1. Each key explains a third, and so does their interaction.
    sweep = {"rho": [0, 1], "miscall": [0, 1]}
    found = pooled(sweep, lambda keys: {"a": [5 - 4 * keys["rho"] * keys["miscall"]] * 50})
    shares = [one["variance_share"] for one in found.effects_table() if "20" in one["measure"]]
    assert shares == pytest.approx([1 / 3] * 4)
    assert (
        "The effect of loss rate ρ depends on share of spacers miscalled, which explains 33%"
        in str(Answer.of(found.view).factors)
    )


def test_equally_good_methods_are_seldom_told_apart():
    rng, claims = np.random.default_rng(1), 0
    for _ in range(200):
        trees = rng.standard_t(2, (4, 40))  # what settings and methods share, and their luck on it

        def ratios(keys, trees=trees):
            errors = trees[0] + trees[1:] + rng.standard_t(2, (3, 40))
            return dict(zip("abc", np.exp((0.1 * keys["rho"] * errors).clip(-50, 50)), strict=True))

        answer = Answer.of(pooled({"rho": [0.5, 1, 2, 4], "miscall": [0, 1, 2, 3, 4]}, ratios).view)
        # The second key does nothing, so to name its effect is a false claim too.
        claims += any(
            "is ahead" in one or "miscalled" in one.partition(" did worst")[0]
            for one in answer.sentences
        )
    assert claims <= 16


def test_a_planted_effect_and_a_planted_interaction_are_found():
    rng = np.random.default_rng(1)

    def ratios(keys):
        breaks = 0.6 * (keys["miscall"] > 0 and keys["sample_size"] == 40)
        errors = {"steady": 0.3 / keys["rho"], "brittle": 0.15 + breaks, "poor": 0.9}
        return {name: np.exp(rng.normal(0, error, 60)) for name, error in errors.items()}

    sweep = {"sample_size": [5, 10, 40], "rho": [0.5, 1, 2], "miscall": [0, 0.01], "regain": [0, 1]}
    answer = Answer.of(pooled(sweep, ratios).view)
    assert [row[0] for row in answer.ranking[1:]] == ["brittle", "steady", "poor"]
    assert answer.verdicts[0] == "brittle is ahead of all the others overall, by more than chance."
    assert answer.verdicts[1].startswith("steady is ahead of brittle with loss rate ρ = 2")
    brittle, steady, poor = answer.factors
    assert "The effect of sample size n depends on share of spacers miscalled" in brittle
    assert "the worst is sample size n = 40, share of spacers miscalled = 0.01, with " in brittle
    assert "brittle did worst at sample size n = 40" in brittle
    assert steady.startswith("For steady, loss rate ρ matters most, and explains 9")
    assert steady.count("explains") == 1
    assert poor.startswith("For poor, chance could explain what each key does")


def test_only_the_first_is_said_to_be_ahead_and_an_open_race_gets_its_replicates():
    hits = {"a": 60, "b": 55, "c": 5}
    found = pooled({"rho": [1]}, lambda _: {k: 1.0 * (np.arange(100) < n) for k, n in hits.items()})
    # A lead of 5 ± 2.19 points needs 100 × ((2.64 + 0.84) × 2.19 / 5)² = 232 replicates.
    assert Answer.of(found.view).verdicts == [
        "a is ahead of c, by more than chance.",
        "Chance could explain the gap between a and b. If its lead over b is real, about 200 "
        "replicates would probably settle it.",
    ]


def test_pooled_errors_agree_with_the_scatter_over_seeds(here):
    keys = {"replicates": 30, "sample_size": 6, "rho": {"log_uniform": [0.2, 2]}}
    keys |= {"mean_length": [20, 40], "miscall": [0, 0.002], "estimators": "proven_loss"}
    seeds = pd.concat(table(study(f"s{n}", seed=n, **keys), "overall.tsv") for n in range(150))
    for measure in ("within_20", "log_rmse", "coverage"):
        claimed = (seeds[f"{measure}_mcse"] ** 2).mean() ** 0.5
        assert seeds[measure].std() / claimed == pytest.approx(1, abs=0.15)


def test_the_tables_agree_with_the_estimates_and_every_figure_fits_a_page(here):
    sweep = {"sample_size": [3, 5, 8], "rho": [0.2, 1, 3], "mean_length": [10, 15, 20]}
    folder = study(**sweep, miscall=[0, 0.02], estimators=["proven_loss", "presence_pattern"])
    each = table(folder)
    each["hit"] = (each.rho_hat / each.rho).between(0.8, 1.2)
    by_number = each.groupby(["estimator", "rho", "replicate"]).hit.mean().groupby(level=[0, 1])
    effects = table(folder, "effects.tsv").query("measure == 'within_20' and key == 'rho'")
    effects = effects.sort_values(["estimator", "value"])
    assert effects["mean"].tolist() == pytest.approx(by_number.mean().tolist())
    assert effects.mean_mcse.tolist() == pytest.approx(by_number.sem().tolist(), rel=1e-4)

    printed = cli("table", folder, "--along=rho", "--measure=within_20").stdout
    assert printed.count("proven_loss") == 3
    assert f" {100 * by_number.mean()['proven_loss', 1]:.0f} (" in printed
    assert "Fixed" not in printed
    assert "takes a key that varies" in cli("table", folder, "--along=regain").stderr

    results = spacerloss.read_results(folder)
    assert results.answer[0] in cli("table", folder, "--overall").stdout
    assert all(results.figure(name).get_figheight() <= PAGE_HEIGHT for name in results.figures)
    assert len(results.figure("nested_loop").axes[0].patches[0].get_data().values) == 54


@pytest.mark.parametrize(
    "folder", sorted(ROOT.glob("tests/released/results/*")), ids=lambda x: x.name
)
def test_results_of_every_format_get_the_answer(folder):
    results = spacerloss.read_results(folder)
    means = results.summary.groupby("estimator", sort=False).within_20.mean()
    assert results.overall.within_20.tolist() == pytest.approx(means.tolist())
    assert Answer.of(select([open_results(folder)], [])).ranking[1][0] == means.idxmax()
    assert cli("table", folder, "--overall").exit_code == 0


def test_drawn_keys_share_one_variance(here):
    priors = {"miscall": {"uniform": [0, 0.0001]}, "rho": {"log_uniform": [0.01, 2]}}
    place = study(**priors, replicates=600, sample_size=[8, 10], estimators="proven_loss")
    effects = table(place, "effects.tsv").query("measure == 'within_20'")
    shares = effects.groupby("key").variance_share.first()
    assert shares.sum() == pytest.approx(1)
    assert shares["rho"] > 0.8
    (said,) = (one for one in spacerloss.read_results(place).answer if "matters most" in one)
    assert f"loss rate ρ matters most, and explains {shares['rho']:.0%}" in said
