import math
from collections import Counter

import numpy as np
import pytest
import twins
from helpers import random_tree

from spacerloss import InputError, parse_tree, theory
from spacerloss.study.verification import theorems as v

TWO, THREE, FIVE = map(parse_tree, (v.TWO, v.THREE, v.FIVE))
REPLICATES = 3000


def long_root(tree):
    return v.sample(tree, REPLICATES, np.random.default_rng(1), root=v.LONG_ROOT, gained=4)


def test_every_theorem_fits_simulation():
    checks = v.verify(2, REPLICATES)
    assert len(checks) == 8
    assert {check.title: check.p_value for check in checks if check.p_value < 0.002} == {}


def test_the_fit_rejects_theorem_1_as_printed():
    at = map(theory.equal_spacer_positions, long_root(TWO))
    differences = [(p["1"][1] - p["1"][0], p["2"][1] - p["2"][0]) for p in at]

    def p_value(shift):
        def law(gap):
            return theory.log_gap_two(gap[0] - shift, gap[1] - shift, rho=v.RHO, time=v.TIME)

        return v.check_law("", differences, v.small_gaps(TWO, 12), law).p_value

    assert p_value(shift=1) > 0.01
    assert p_value(shift=0) < 1e-20


@pytest.mark.parametrize("misreading", ["times are distances", "leaves 2 and 3 are the pair"])
def test_the_fit_rejects_misreadings_of_theorem_2(misreading):
    scale, order = (2, range(6)) if misreading.startswith("times") else (1, (2, 1, 0, 5, 4, 3))

    def law(gap):
        times = {"time": scale * v.TIME, "pair_time": scale * v.PAIR_TIME}
        return theory.log_gap_three([gap[i] for i in order], rho=v.RHO, **times)

    gaps = v.first_gaps(THREE, long_root(THREE))
    assert v.check_law("", gaps, v.small_gaps(THREE, 5), law).p_value < 1e-20


def test_the_fit_rejects_theorem_3_as_printed():
    data = v.sample(FIVE, REPLICATES, np.random.default_rng(1), root=1e-12, gained=4)
    means = {k: 4 * REPLICATES * m for k, m in twins.pattern_means(FIVE, v.RHO, root=0).items()}
    assert v.check_means("", v.pattern_counts(data), means).p_value > 0.01
    # The printed sum runs over internal vertices only, and so misses gains on a leaf's own branch.
    for leaf, name in enumerate(FIVE.names):
        means[frozenset([name])] -= 4 * REPLICATES * (1 - math.exp(-v.RHO * FIVE.length[leaf]))
    assert v.check_means("", v.pattern_counts(data), means).p_value < 1e-20


@pytest.mark.parametrize("seed", range(5))
def test_theorem_3_equals_enumeration(seed):
    tree, rho = random_tree(6, np.random.default_rng(seed)), 0.9
    law, new = twins.pattern_law(tree, tree.root, rho), twins.pattern_means(tree, rho, root=0)
    for pattern in v.patterns(tree):
        assert math.exp(theory.log_pattern(tree, pattern, rho=rho)) == pytest.approx(law[pattern])
        mean = math.exp(theory.log_new_spacer_mean(tree, pattern, rho=rho, theta=3 * rho))
        assert mean == pytest.approx(3 * new[pattern])
    for node in range(tree.root + 1):
        seen = math.exp(theory.log_survival(tree, rho=rho, clade=twins.clade(tree, node)))
        assert seen == pytest.approx(1 - twins.pattern_law(tree, node, rho).get(frozenset(), 0))


def test_theorem_3_holds_theorems_1_and_2():
    def general(tree, gap):
        return theory.log_gap(tree, dict(zip(v.patterns(tree), gap, strict=False)), rho=0.7)

    for gap in v.small_gaps(TWO, 5):
        assert general(TWO, gap) == pytest.approx(theory.log_gap_two(*gap, rho=0.7, time=v.TIME))
    for gap in v.small_gaps(THREE, 3):
        explicit = theory.log_gap_three(gap, rho=0.7, time=v.TIME, pair_time=v.PAIR_TIME)
        assert general(THREE, gap) == pytest.approx(explicit)
    p, pair = math.exp(-v.TIME), math.exp(-v.PAIR_TIME)
    papers = {"1": (1 - pair) * (1 + pair - p), "3": 1 - p, "12": (1 - p / pair) * pair**2, "13": 0}
    for leaves, mean in papers.items():
        assert math.exp(theory.log_new_spacer_mean(THREE, leaves, rho=1, theta=1)) == pytest.approx(
            mean
        )


def test_the_sampling_formula_sums_to_one():
    positions = [([a], [b]) for a in range(1, 22) for b in range(1, 22)]
    logs = [theory.log_sampling_two(*p, rho=0.5, theta=1, time=0.6) for p in positions]
    assert np.exp(logs).sum() == pytest.approx(1)
    assert theory.log_sampling_two([2, 2], [1, 3], rho=1, theta=1, time=1) == -math.inf


def test_tiny_probabilities_do_not_underflow():
    assert theory.log_survival(TWO, rho=1e4) == pytest.approx(math.log(2) - 1e4 * v.TIME)
    assert theory.log_pattern(TWO, "12", rho=1e4) == pytest.approx(-2e4 * v.TIME)


def test_nothing_happens_on_a_zero_length_branch():
    tree = parse_tree("((A:0,B:0):1,C:1);")
    assert theory.log_pattern(tree, "A", rho=1) == -math.inf
    assert theory.log_pattern(tree, "AB", rho=1) == pytest.approx(-1 + math.log(1 - 1 / math.e))


def test_statistics_of_a_hand_worked_case():
    arrays = {"A": list("xapbqrcy"), "B": list("abqsc"), "C": list("zatbrc")}
    assert theory.equal_spacer_positions(arrays) == {"A": [2, 4, 7], "B": [1, 2, 5], "C": [2, 4, 6]}
    assert theory.equal_spacer_positions(arrays, ["A", "C"]) == {"A": [6], "C": [5]}
    gaps = [["A", "C"], ["A", "C"], ["AB", "AC", "B"]]
    assert theory.gap_counts(arrays) == [Counter(map(frozenset, gap)) for gap in gaps]
    statistics = theory.sufficient_statistics(parse_tree("(C:2,(A:1,B:1):1);"), arrays)
    assert statistics == {"M": 3, "D1": 2, "D2": 1, "D3": 1, "D4": 1}


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="rho must be a positive"):
        theory.log_survival(TWO, rho=-1)
    with pytest.raises(InputError, match="'Q' is not a leaf"):
        theory.log_pattern(FIVE, ["Q"], rho=1)
    with pytest.raises(InputError, match="disagree"):
        theory.gap_counts({"A": [1, 2], "B": [2, 1]})
