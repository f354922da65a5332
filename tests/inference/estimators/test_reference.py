"""Against values from a separate implementation, and from panicmage."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE

import spacerloss
from spacerloss.inference.estimators.frequency_spectrum import fit_spectrum
from spacerloss.model.trees import Trees

CASES = json.loads((REFERENCE / "estimates.json").read_text())
PANICMAGE = list(pd.read_csv(REFERENCE / "panicmage.tsv", sep="\t").itertuples())


@pytest.mark.parametrize("estimator", CASES[0]["rho"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["note"])
def test_estimates(case, estimator):
    arrays = {name: array.split() for name, array in case["arrays"].items()}
    result = spacerloss.estimate(case["tree"], arrays, estimator=estimator)
    wanted = case["rho"][estimator]
    assert result.status == {None: "undefined", 0: "zero", "inf": "infinite"}.get(wanted, "ok")
    assert result.rho == pytest.approx(
        float("nan" if wanted is None else wanted), rel=1e-5, nan_ok=True
    )
    assert (result.reason is None) == (result.status == "ok")


@pytest.mark.parametrize("row", PANICMAGE, ids=lambda row: f"n={len(row.spectrum.split())}")
def test_spectrum_is_half_of_panicmage(row):
    counts = np.array(row.spectrum.split(), dtype=int)[:, None]
    fit = fit_spectrum(Trees.repeat(spacerloss.parse_tree(row.tree)), counts)
    assert fit.rho[0] == pytest.approx(row.panicmage_rho / 2, rel=2e-3)
    assert fit.theta[0] == pytest.approx(row.panicmage_theta / 2, rel=2e-3)
