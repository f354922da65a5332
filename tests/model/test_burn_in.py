"""Finding the burn-in of a sample of trees."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import random_tree

from spacerloss.model.burn_in import burn_in

TREE = random_tree(12, np.random.default_rng(1))


def chain(count, seed, memory=0.0):
    """Log lengths that wander about 0 with a standard deviation of 0.1."""
    trace = np.random.default_rng(seed).normal(0, 0.1, count)
    for step in range(1, count):
        trace[step] = memory * trace[step - 1] + np.sqrt(1 - memory**2) * trace[step]
    return trace


def scaled(trace):
    return [replace(TREE, length=TREE.length * factor) for factor in np.exp(trace)]


@pytest.mark.parametrize("start", [3, -3])
@pytest.mark.parametrize("steps", [1, 10, 60])
def test_trees_that_are_far_too_long_or_short_are_dropped(start, steps):
    trace = chain(100, 1)
    trace[:steps] += np.linspace(start, start / 3, steps)
    count = burn_in(scaled(trace), notices := [], "run.t")
    assert steps <= count <= steps + 3
    assert f"dropped the first {count} of its 100 trees" in str(notices[0])


def test_trees_of_the_right_length_and_another_shape_are_dropped():
    others = [random_tree(12, np.random.default_rng(seed)) for seed in range(2, 7)]
    start = [replace(t, length=t.length * TREE.length.sum() / t.length.sum()) for t in others]
    assert burn_in(start + scaled(chain(45, 1)), [], "") == 5


def test_a_starting_tree_with_no_real_lengths_is_dropped_from_a_short_sample():
    start = replace(TREE, length=np.r_[np.ones(TREE.root), 0])
    assert burn_in([start, TREE, TREE], [], "") == 1
    assert burn_in([start, start], [], "") == 0


@pytest.mark.parametrize("memory", [0, 0.8])
def test_a_settled_chain_loses_next_to_nothing(memory):
    assert sum(burn_in(scaled(chain(100, seed, memory)), [], "") for seed in range(30)) <= 3


def test_copies_of_one_tree_and_trees_sorted_by_length_lose_nothing():
    assert burn_in([TREE] * 50, notices := [], "") == 0
    assert burn_in(scaled(np.sort(chain(200, 1))), notices, "") == 0
    assert notices == []
