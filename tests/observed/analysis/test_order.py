"""The order of spacers across arrays."""

from spacerloss.observed.analysis.order import majority_order


def test_the_order_follows_the_majority_where_arrays_conflict():
    assert majority_order({"A": "acbd", "B": "abcd", "C": "abcd"}) == list("abcd")
    assert majority_order({"A": "xac", "B": "yabc"}) == list("xyabc")
