"""Files of trees, the further kinds of coalescent, priors, and `quote` in a study."""

import numpy as np
import pandas as pd
import pytest
from helpers import cli, random_tree, simulated
from scipy import stats
from study.workbench import estimate_from_files, planned, study, table

import spacerloss
from spacerloss import InputError
from spacerloss.inference.comparisons import trailer_against_rest
from spacerloss.study.config.experiment import layered
from spacerloss.study.results.headline import problems

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RHO = {"log_uniform": [0.1, 2]}
MISCALL = {"uniform": [0, 0.05], "chance": 0.5}


def distances(tree):
    leaves = range(len(tree.names))
    tops = [[tree.depth[tree.common_ancestor([i, j])] for i in leaves] for j in leaves]
    return np.add.outer(tree.depth[leaves], tree.depth[leaves]) - 2 * np.array(tops)


def exported(folder, *options):
    done = cli("export", folder, "--out=all.parquet", *options)
    assert done.exit_code == 0, done.stderr
    return pd.read_parquet("all.parquet")


def test_a_file_of_one_tree_equals_tree(here):
    (here / "one.nwk").write_text(random_tree(7, np.random.default_rng(1)).newick())
    one, many = (
        table(study(key, sample_size=None, **{key: "one.nwk"})).drop(columns=["tree", "trees"])
        for key in ("tree", "trees")
    )
    pd.testing.assert_frame_equal(one, many)


def test_replicate_i_takes_tree_i_modulo_their_count_whatever_their_polytomies(here):
    rng = np.random.default_rng(2)
    text = "\n".join(random_tree(30, rng).newick() for _ in range(3))
    (here / "three.nwk").write_text(text)
    keys = {"sample_size": None, "trees": "three.nwk", "estimators": "proven_loss"}
    folder = study(replicates=502, mean_length=3, **keys)  # the second chunk starts at 500
    (here / "three.nwk").unlink()  # the results hold the trees
    data = exported(folder)
    for replicate in (0, 1, 2, 500, 501):
        seen = spacerloss.parse_tree(data["tree"][replicate])
        given = spacerloss.parse_tree(text.split("\n")[replicate % 3])
        assert np.sort(distances(seen), None) == pytest.approx(np.sort(distances(given), None))


def test_a_burn_in_is_dropped_before_the_trees_are_dealt(here):
    (here / "chain.nwk").write_text("(A:50,B:90);" * 3 + "(A:1,B:2);" * 20)
    experiment = planned(sample_size=None, trees="chain.nwk").experiment
    assert "dropped the first 3 of its 23 trees" in str(*experiment.warnings)
    assert experiment.settings[0].trees.trees.length.max() == 2


def test_trees_that_no_replicate_takes_get_a_warning_and_other_sizes_a_refusal(here):
    (here / "many.nwk").write_text("(A:1,B:2);" * 21)
    (warning,) = planned(sample_size=None, trees="many.nwk").experiment.warnings
    assert "holds 21 trees, but 20 replicates use only the first 20" in str(warning)
    (here / "many.nwk").write_text("(A:1,B:2);(A:1,B:2,C:1);")
    with pytest.raises(InputError, match="tree 2 has 3 tips, and the first has 2"):
        planned(sample_size=None, trees="many.nwk")


def test_each_kind_of_tree_is_a_setting_of_its_own(here):
    folder = study(beta_alpha=[1.2, 1.7], sampling_span=[0, 1], replicates=2, estimators="quote")
    data = exported(folder)
    depths = [spacerloss.parse_tree(text).depth[:6] for text in data["tree"]]
    assert [np.ptp(own) for own in depths] == pytest.approx(data["sampling_span"].tolist())
    assert data["tree"].is_unique


def test_a_prior_of_one_point_agrees_in_distribution_with_the_plain_setting(here):
    plain = {"rho": 0.7, "mean_length": 12, "block_length": 2.5, "miscall": 0.03}
    points = {key: {"uniform": [value, value]} for key, value in plain.items()}
    one, other = (
        table(study(name, seed=seed, replicates=1000, estimators="proven_loss", **keys))
        for name, seed, keys in (("plain", 1, plain), ("points", 2, points))
    )
    assert other[list(plain)].drop_duplicates().to_dict("records") == [plain]
    for column in ("rho_hat", "theta_hat"):
        assert stats.ks_2samp(one[column].dropna(), other[column].dropna()).pvalue > 0.01


def test_each_replicate_is_judged_against_its_own_truth(here):
    keys = {"mean_length": None, "theta": {"uniform": [20, 30]}, "rho": {"uniform": [0.3, 2]}}
    names = ["proven_loss", "robust_loss"]
    gains = {"log_uniform": [1.5, 3], "chance": 0.5}
    folder = study(replicates=300, sample_size=10, estimators=names, gain_factor=gains, **keys)
    all_, summary = table(folder), table(folder, "summary.tsv").iloc[1]
    own = all_[all_.estimator == "robust_loss"]
    assert own.mean_length.tolist() == pytest.approx((own.theta / own.rho).tolist())
    assert abs(own.rho.corr(own.theta)) < 0.2 < 0.8 < own.rho.corr(own.rho_hat, "spearman")
    assert (summary.rho, summary.mean_length) == ("uniform(0.3, 2)", "drawn")
    ratio, gain = own.rho_hat / own.rho, own.theta_hat / own.theta / own.gain_factor
    assert summary[["q50", "theta_q50", "within_20", "coverage"]].tolist() == pytest.approx(
        [
            *(ratio.median(), gain.median(), ratio.between(0.8, 1.2).mean()),
            own.rho.between(own.rho_low, own.rho_high)[own.rho_low.notna()].mean(),
        ]
    )
    assert [summary.q50, summary.theta_q50] == pytest.approx([1, 1], abs=0.07)


def test_draws_depend_on_the_seed_alone_and_can_be_replayed(here):
    keys = {"rho": RHO, "miscall": MISCALL, "estimators": "proven_loss"}
    keys |= {"sample_size": 26, "mean_length": 4}  # a chunk has 500 replicates
    whole = table(folder := study("whole", replicates=1100, **keys))
    cut = table(study("cut", replicates=1050, batch_size=1, **keys))
    pd.testing.assert_frame_equal(whole[:1050], cut)
    assert whole.rho.is_unique
    assert not table(study("other", seed=2, **keys)).rho.isin(whole.rho).any()
    done = cli("replay", folder, "--replicate=1001", "--out=one", "--estimator=proven_loss")
    assert f"It drew rho = {whole.rho[1001]:.6g}" in done.stderr
    assert estimate_from_files(here / "one", "proven_loss") == pytest.approx(whole.rho_hat[1001])


def test_a_prior_stands_in_a_list_beside_numbers_and_shares_their_true_arrays(here):
    off = {"uniform": [0.2, 0.3], "chance": 0}
    folder = study(miscall=[0, off, MISCALL], block_length=2, estimators="proven_loss")
    plain, never, some = table(folder).rho_hat.to_numpy().reshape(3, -1)
    assert plain.tolist() == never.tolist() != some.tolist()
    assert table(folder).priors[::20].tolist()[::2] == [
        "",
        "miscall ~ uniform(0, 0.05, chance 0.5)",
    ]
    assert len(exported(folder, "--where=miscall=uniform(0,0.05,chance 0.5)")) == 20


def test_a_drawn_trailer_is_each_replicates_own_in_the_comparison(here):
    folder = study(trailer_length={"uniform": [4, 6]}, comparisons="trailer", estimators="quote")
    assert set(table(folder).trailer_length) == {4, 5, 6}
    batch, lengths = simulated(8, 6, 1, rho=0.5, mean_length=20), np.array([3, 9] * 3)
    short, long = (trailer_against_rest(batch, last).p_value for last in (3, 9))
    assert short.tolist() != long.tolist()
    wanted = np.where(lengths == 3, short, long)
    assert trailer_against_rest(batch, lengths).p_value == pytest.approx(wanted, nan_ok=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        *(
            ({key: RHO}, f"'{key}' cannot take a prior")
            for key in (
                "sample_size",
                "growth_rate",
                "tree_error",
                "inferred_tree",
                "trees",
                "seed",
            )
        ),
        ({"scenarios": {"a": {"beta_alpha": RHO}}}, "'scenarios.a.beta_alpha' cannot take a prior"),
        ({"rho": {"normal": [1, 2]}}, "'rho' must be a number, or a prior .* 'normal'"),
        ({"rho": {"uniform": [2, 1]}}, "'rho' needs two numbers .* the lower first"),
        ({"rho": {"uniform": [1, 2, 3]}}, "'rho' needs two numbers"),
        ({"rho": {"uniform": 2}}, "'rho' needs two numbers"),
        ({"rho": "uniform(0.1, 2)"}, "A prior is written as in"),
        ({"rho": {"uniform": [0, 1]}}, "'rho' must be greater than 0"),
        ({"rho": RHO | {"chance": 0.5}}, "'rho' has no default"),
        ({"miscall": {"uniform": [0, 2]}}, "'miscall' must be less than or equal to 1"),
        ({"miscall": {"log_uniform": [0, 1]}}, "'miscall' needs ends above 0"),
        ({"miscall": MISCALL | {"chance": "often"}}, "'miscall' needs a 'chance' from 0 to 1"),
        ({"mean_length": {"uniform": [1, 1e6]}}, "past the limit of 2,000,000"),
        ({"mean_length": None, "theta": 1, "rho": {"uniform": [1e-9, 1]}}, "past the limit"),
        ({"beta_alpha": 2}, "'beta_alpha' must be less than or equal to 1.99"),
        ({"sampling_span": 2, "growth_rate": 10}, "must be at most 15"),
        ({"trees": "a.nwk"}, "'trees' and 'sample_size' conflict"),
        ({"estimators": [{"use": "quote", "options": {"inferred": True}}]}, "no option 'inferred'"),
    ],
)
def test_mistakes_are_refused_by_name(here, keys, message):
    with pytest.raises(InputError, match=message):
        planned(**keys)


def test_a_prior_on_the_command_line_replaces_that_of_the_file():
    assert layered([{"rho": RHO}, {"rho": {"uniform": [1, 2]}}]) == {"rho": {"uniform": [1, 2]}}


def simulated_by(here, name, kept, **keys):
    (here / f"{name}.py").write_text(
        f"def f(tree, rng, setting):\n    return dict.fromkeys(tree.names, range(int({kept})))\n"
    )
    return study(simulator=f"{name}:f", estimators="equal_spacer", **keys)


def test_a_simulator_gets_each_replicates_own_draw(here):
    folder = simulated_by(here, "own_draw", "setting['k']", parameters={"k": {"uniform": [2, 30]}})
    data = exported(folder)
    assert data["k"].tolist() == table(folder)["k"].tolist()
    assert [len(arrays[0]) for arrays in data["arrays"]] == data["k"].astype(int).tolist()
    assert problems(folder) == []


@pytest.mark.parametrize(
    ("name", "kept", "unread"),
    [
        ("nothing", "5", ["rho", "mean_length", "k"]),
        ("got", "setting.get('k') + setting['rho']", ["mean_length"]),
        ("implied", "setting['theta'] / setting['rho']", ["k"]),
        ("sometimes", "setting['k'] == 2 and setting['theta'] / setting['mean_length']", []),
        ("spread", "(lambda k, **_: k)(**setting)", []),
        ("listed", "len([value for _, value in setting.items()])", []),
    ],
)
def test_a_simulator_that_never_reads_a_varied_key_gets_a_warning(here, name, kept, unread):
    varied = {"rho": RHO, "mean_length": [5, 9], "miscall": [0, 0.1], "block_length": 2}
    folder = simulated_by(here, f"reads_{name}", kept, parameters={"k": [1, 2]}, **varied)
    assert [line.split("'")[1] for line in problems(folder)] == unread


def test_a_simulator_is_called_only_for_the_replicates_that_were_asked_for(here):
    (here / "counting.py").write_text(
        "def model(tree, rng, setting):\n"
        "    with open('calls', 'a') as calls:\n"
        "        calls.write('.')\n"
        "    return dict.fromkeys(tree.names, [1])\n"
    )
    study(simulator="counting:model", replicates=7, estimators="proven_loss")
    assert (here / "calls").read_text() == "." * (7 + 5)  # and the first five again, as a witness


def test_an_exported_replicate_gives_estimate_the_stored_number(here):
    names = ["quote", "robust_loss", "proven_loss", "presence_pattern"]
    keys = {"rho": RHO, "miscall": MISCALL, "beta_alpha": 1.5, "mean_length": [2, 20]}
    folder = study(estimators=names, replicates=12, **keys)
    data, stored = exported(folder), table(folder)
    for name in names:
        own = stored[stored.estimator == name].reset_index()
        assert data[["replicate", "rho", "miscall"]].equals(own[["replicate", "rho", "miscall"]])
        for row, wanted in zip(data.itertuples(), own.itertuples(), strict=True):
            arrays = dict(zip(row.strains, row.arrays, strict=True))
            got = spacerloss.estimate(row.tree, arrays, estimator=name)
            assert (got.rho, got.rho_low) == pytest.approx(
                (wanted.rho_hat, wanted.rho_low), rel=1e-4, nan_ok=True
            )
    undefined = stored.groupby("estimator").rho_hat.count()
    assert undefined["quote"] > undefined["robust_loss"]  # another estimator stood in
    assert "exists already" in cli("export", folder, "--out=all.parquet").stderr


def test_export_refuses_data_that_may_differ_and_leaves_no_file(here):
    folder = simulated_by(here, "edited", "5")
    (here / "edited.py").write_text("def f(tree, *_): return dict.fromkeys(tree.names, [1])")
    done = cli("export", folder, "--out=out/all.parquet")
    assert (done.exit_code, "has changed since" in done.stderr) == (2, True)
    assert list(here.glob("out/*")) == []


def test_on_an_inferred_tree_the_quote_is_scaled_by_each_replicates_own_gain_rate(here):
    keys = {"inferred_tree": True, "estimators": ["quote", "robust_loss"], "replicates": 12}
    all_ = table(study(rho={"log_uniform": [0.2, 1]}, sample_size=8, mean_length=40, **keys))
    quoted, robust = (all_.rho_hat / all_.rho).to_numpy().reshape(2, -1)
    assert quoted == pytest.approx(robust, nan_ok=True)
    assert np.nanmedian(quoted) == pytest.approx(1, abs=0.25)
