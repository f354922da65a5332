"""The general code against the paper's explicit formulas, under every order of the leaves."""

from itertools import permutations
from math import exp, log

import pytest
import twins

from spacerloss import estimate, parse_tree, simulate, theory

T, T_PAIR = 0.9, 0.35
TWO = [f"({a}:{T},{b}:{T});" for a, b in permutations("AB")]
THREE = [
    shape.format(f"({a}:{T_PAIR},{b}:{T_PAIR}):{T - T_PAIR}", f"{c}:{T}")
    for a, b, c in permutations("ABC")
    for shape in ("({0},{1});", "({1},{0});")
]


def data(tree):
    arrays = simulate(tree, rho=0.6, mean_length=60, seed=4)
    return [{name: arrays[name] for name in order} for order in permutations(arrays)]


@pytest.mark.parametrize("tree", TWO)
def test_two_leaves(tree):
    for arrays in data(tree):
        v, w = theory.equal_spacer_positions(arrays).values()
        m = len(v)
        d = v[-1] - v[0] + w[-1] - w[0] - 2 * (m - 1)
        assert theory.sufficient_statistics(parse_tree(tree), arrays) == {"M": m, "D": d}
        result = estimate(tree, arrays, estimator="equal_spacer")
        assert result.rho == pytest.approx(log(1 + d / (2 * (m - 1))) / T, rel=1e-7)
        assert result.theta == pytest.approx(result.rho * sum(map(len, arrays.values())) / 2)

        single = len(set(arrays["A"]) ^ set(arrays["B"]))
        for name in ("frequency_spectrum", "presence_pattern"):
            rho = estimate(tree, arrays, estimator=name).rho
            assert rho == pytest.approx(log(1 + single / (2 * m)) / (2 * T), rel=1e-7)


@pytest.mark.parametrize("tree", THREE)
def test_three_leaves(tree):
    for arrays in data(tree):
        m, d1, d2, d3, d4 = theory.sufficient_statistics(parse_tree(tree), arrays).values()
        assert min(m - 1, d1, d2, d3, d4) > 0

        def papers(rho, m=m, d1=d1, d2=d2, d3=d3, d4=d4):
            p, pair = exp(-rho * T), exp(-rho * T_PAIR)
            return (
                -(m - 1) * rho * (T + T_PAIR)
                + d1 * log((1 - p) * (1 - pair))
                + d2 * log(1 - 2 * p + p * pair)
                + d3 * log(pair * (1 - p))
                + d4 * log(p * (1 - pair))
                - (m - 1 + d1 + d2 + d3 + d4) * log(3 - pair - p * (2 - pair))
            )

        rho = estimate(tree, arrays, estimator="equal_spacer").rho
        assert rho == pytest.approx(twins.argmax(papers), rel=1e-6)
