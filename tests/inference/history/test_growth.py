"""The ancestors of long arrays take memory and work in proportion to the spacers."""

import tracemalloc

import numpy as np
import pytest

import spacerloss
from spacerloss.inference.history import gains, kernels

TREE = "(((A:.1,B:.1):.1,C:.2):.1,(D:.2,E:.2):.1);"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def arrays(length):
    return spacerloss.simulate(TREE, rho=1, mean_length=length, seed=1)


def bytes_for_each_spacer(length):
    data = arrays(length)
    tracemalloc.start()
    try:
        history = spacerloss.reconstruct(TREE, data)
        return tracemalloc.get_traced_memory()[1] / len(history.spacers)
    finally:
        tracemalloc.stop()


def test_memory_for_each_spacer_does_not_grow():
    spacerloss.reconstruct(TREE, arrays(10))  # loads what is imported late
    short, long = map(bytes_for_each_spacer, (600, 6000))
    assert long < short
    assert long < 4000  # a table of all its steps would take over 16,000


def test_work_for_each_spacer_has_a_bound(monkeypatch):
    before, steps = kernels.before, []

    def counting(weight, count):
        steps.append(count)
        return before(weight, count)

    def steps_for_each_spacer(length):
        steps.clear()
        history = spacerloss.reconstruct(TREE, arrays(length))
        return sum(steps) / len(history.spacers)

    monkeypatch.setattr(gains, "before", counting)
    assert 0 < steps_for_each_spacer(8000) < 1.1 * steps_for_each_spacer(2000)


def test_short_cuts_change_no_probability(monkeypatch):
    data = arrays(400)
    found = spacerloss.reconstruct(TREE, data).probability
    monkeypatch.setattr(gains, "_NEGLIGIBLE", -np.inf)
    for longest in (1, 10_000):
        monkeypatch.setattr(gains, "_LONGEST_CHAIN", longest)
        assert abs(spacerloss.reconstruct(TREE, data).probability - found).max() < 1e-9


def test_running_sums_hold_over_a_range_that_no_float_has():
    weight = np.random.default_rng(1).normal(0, 1, 300) * np.repeat([1, 2000, 1], 100)
    through = np.logaddexp.accumulate(weight)
    wanted = np.logaddexp(np.r_[-np.inf, through[:-1]], weight - np.log(2))
    for before in (kernels.before, kernels.before.__wrapped__):
        assert before(weight, 302) == pytest.approx([*wanted, through[-1], through[-1]])
        assert before(weight, 50) == pytest.approx(wanted[:50])
