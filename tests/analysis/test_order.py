"""The order of spacers across arrays."""

from spacerloss.analysis.order import align


def test_the_alignment_follows_the_majority_where_arrays_conflict():
    assert align({"A": "acbd", "B": "abcd", "C": "abcd"}) == list("abcd")
    assert align({"A": "xac", "B": "yabc"}) == list("xyabc")
