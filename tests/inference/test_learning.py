"""The shipped correction, and the steps that learn it."""

import numpy as np
import pytest
from helpers import run

from spacerloss.inference import tuning
from spacerloss.inference.learnt import learning
from spacerloss.inference.learnt.correction import SHIPPED, Correction
from spacerloss.inference.learnt.network import quantiles, trained


def test_the_shipped_correction_was_learnt_from_these_summaries(monkeypatch):
    assert SHIPPED.stat().st_size < 2e6
    assert learning.summaries_hold(SHIPPED), "The summaries have changed. Run `make learn`."
    monkeypatch.setattr(tuning, "MOST_SURPRISE", tuning.MOST_SURPRISE / 2)
    assert not learning.summaries_hold(SHIPPED)


def test_the_network_finds_known_quantiles():
    rng = np.random.default_rng(1)
    inputs = rng.uniform(-1, 1, (40_000, 2)).astype(np.float32)
    targets = rng.normal(inputs[:, 0], 0.3 * np.exp(inputs[:, 1])).astype(np.float32)
    found = quantiles(trained(inputs, targets, 8, rng), np.array([[0.5, 0.0], [-0.5, 0.5]]))
    reach = 1.96 * 0.3 * np.exp([[0], [0.5]]) * [-1, 0, 1]
    assert found == pytest.approx(np.array([[0.5], [-0.5]]) + reach, abs=0.1)


def test_the_steps_are_seeded_and_the_check_refuses_a_poor_correction(tmp_path):
    parts = [tmp_path / f"{part}.npz" for part in range(2)]
    for part, path in enumerate(parts):
        learning.write_lessons(path, seed=7, part=part, batches=14)
    for name in ("one.npz", "again.npz"):
        learning.write_correction(tmp_path / name, parts[:1], seed=1, passes=1)
    one, again = (Correction.read(tmp_path / name) for name in ("one.npz", "again.npz"))
    np.testing.assert_array_equal(one.networks[0][0], again.networks[0][0])
    assert learning.summaries_hold(tmp_path / "one.npz")

    with pytest.raises(ValueError, match="fails its check"):
        learning.write_check(tmp_path / "check.tsv", tmp_path / "one.npz", parts[1])
    assert not (tmp_path / "check.tsv").exists()


def test_the_workflow_plans_the_steps(tmp_path):
    planned = run(tmp_path, "figure1", "learn", "--dry-run")
    assert all(rule in planned for rule in ("simulate_lessons", "check_correction"))
