"""Studies in which the estimators get a tree that was inferred from the arrays."""

import re

import pytest
from helpers import cli
from study.workbench import planned, study, table

import spacerloss

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore::UserWarning")]


def test_the_same_arrays_are_judged_as_rho_over_theta(here):
    keys = {"gain_factor": 2, "estimators": ["robust_loss", "proven_loss"]}
    folder = study(inferred_tree=["false", "Yes"], **keys)
    for value in (0, 1):
        cli("replay", folder, "--where", f"inferred_tree={value}", "--replicate", 4, "--out", value)
    text = (here / "1/arrays.fa").read_text()
    assert text == (here / "0/arrays.fa").read_text()
    assert (here / "0/tree.nwk").read_text() != (here / "1/tree.nwk").read_text()

    arrays = {name: ids.split(", ") for name, ids in re.findall(r">(.*)\n(.*)\n", text)}
    tree = spacerloss.infer_tree(arrays)
    stored = table(folder).query("inferred_tree == 1 and replicate == 4").set_index("estimator")
    theta = 0.5 * 20 * 2
    for name, row in stored.iterrows():
        result = spacerloss.estimate(tree, arrays, estimator=name)
        assert [row.rho_hat, row.rho_high] == pytest.approx(
            [theta * result.rho, theta * result.rho_high], rel=1e-3
        )
    assert table(folder, "summary.tsv").q50.between(0.7, 1.3).all()


def test_arrays_that_are_all_the_same_give_no_rate():
    estimates = table(study(inferred_tree=True, rho=1e-9, estimators=["robust_loss"], replicates=3))
    assert set(estimates.status) == {"undefined"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"inferred_tree": "maybe"}, "true or false"), ({"gain_factor": 0}, "cannot be 0")],
)
def test_what_cannot_be_inferred_is_refused(keys, message):
    with pytest.raises(spacerloss.InputError, match=message):
        planned(**{"inferred_tree": True} | keys)
