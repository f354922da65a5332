"""What lies in a break of an array is unknown, and not lost."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from helpers import simulated

import spacerloss
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.evidence.spacer_sets import unpack
from spacerloss.inference.evidence.trials import origins, readers
from spacerloss.observed.curation.loci import Locus

pytestmark = pytest.mark.filterwarnings("ignore:.*have a break")
TREE = "(((A:1,B:1):1,C:2):1,D:3);"


def locus(**arrays):
    """Each letter is a spacer, and each / a break."""
    pieces = {name: list(map(list, text.split("/"))) for name, text in arrays.items()}
    return Locus("1", {}, whole=dict.fromkeys(arrays, True)).with_pieces(pieces)


def broken(batch, rng, chance=1.0):
    """Arrays lose up to three spacers at a random place, which may be an end."""
    lengths = batch.lengths.ravel()
    array = np.flatnonzero((rng.random(lengths.size) < chance) & (lengths > 3))
    hidden = np.zeros_like(lengths)
    hidden[array] = rng.integers(4, size=len(array))
    place = rng.integers(lengths - hidden + 1)
    at = np.arange(len(batch.spacers)) - (batch.starts.ravel() + place)[batch.array]
    spacers = batch.spacers[(at < 0) | (at >= hidden[batch.array])]
    left = replace(batch, lengths=(lengths - hidden).reshape(len(batch), -1), spacers=spacers)
    return left.broken_at(array, place[array])


@pytest.mark.parametrize("estimator", ["proven_loss", "robust_loss"])
def test_a_break_hides_its_gap_and_one_kept_trial(estimator):
    def counts(b):
        arrays = locus(A="abcdefgh", B=b, C="abcdefgh", D="abcdefgh")
        evidence = spacerloss.estimate(TREE, arrays, estimator=estimator).evidence
        return evidence["kept"], evidence["lost"]

    kept, _ = counts("abcdefgh")
    assert counts("abefh")[1] == 3
    assert counts("ab/efh")[1] == 1
    # B's branch and the one above it lose the trials of c, d and e. A's has no witness of c and d.
    assert counts("ab/efgh") == (kept - 3 - 3 - 2, 0)


def test_a_break_among_a_strains_own_gains_hides_no_older_loss():
    def lost(b):
        arrays = locus(A="abcdefgh", B=b, C="abcdefgh", D="abcdefgh")
        return spacerloss.estimate(TREE, arrays).evidence["lost"]

    assert lost("wxyzdefgh") == lost("wx/yzdefgh") == 3
    assert lost("wxy/zdefgh") == 0  # z may be old, and lost from all the others


def test_an_absence_beside_a_break_is_a_loss_on_either_of_two_branches():
    arrays = locus(A="abdefg", B="ab/efg", C="abcdefg", D="abcdefg")
    assert spacerloss.estimate(TREE, arrays).evidence["lost"] == 0
    events = spacerloss.reconstruct(TREE, arrays).events
    deleted = {event.node: event for event in events if event.kind == "deletion"}
    assert {node: event.spacers for node, event in deleted.items()} == {0: ("c",), 4: ("c",)}
    assert deleted[0].probability + deleted[4].probability == pytest.approx(1)


@pytest.mark.parametrize("b", ["ab/fg", "/cdefg", "abcde/", "a/cd/g"])
def test_no_event_is_reconstructed_in_a_break(b):
    arrays = locus(A="xabcdefg", B=b, C="abcdefg", D="abcdefg")
    events = spacerloss.reconstruct(TREE, arrays).events
    assert [event for event in events if event.kind != "gain" or event.node == 1] == []


def test_a_shared_break_makes_no_clade():
    arrays = locus(A="xabc/fg", B="xabcdefg", C="yabc/fg", D="yabcdefg", E="abcdefg")
    whole = locus(A="xabcdefg", B="xabcdefg", C="yabcdefg", D="yabcdefg", E="abcdefg")
    one, other = spacerloss.infer_tree(arrays), spacerloss.infer_tree(whole)
    assert one.parent.tolist() == other.parent.tolist()
    assert one.length == pytest.approx(other.length, rel=0.05)


def test_readers_equal_a_plain_search():
    batch = broken(simulated(70, 3, 1, rho=1, mean_length=8), np.random.default_rng(1))
    told = unpack(readers(batch).leaves)
    flags = iter(np.split(batch.breaks, batch.lengths.cumsum()[:-1]))
    for replicate, (tree, arrays) in enumerate(batch):
        origin = origins(batch)[replicate]
        clades = [set(tree.clade(node)) for node in range(tree.root + 1)]
        links = {pair for array in arrays.values() for pair in pairwise(array)}

        def reached(found, step, links=links):
            while more := {link[::step][1] for link in links if link[::step][0] in found} - found:
                found |= more
            return found

        for leaf, array in enumerate(arrays.values()):
            own, expected = next(flags), set(range(batch.width))
            if own.any():
                place = np.append(own & 1, 1).argmax()
                expected = reached(set(array[:place][-1:]), -1) | reached(set(array[place:][:1]), 1)
                for second in array[place + 1 : place + 2]:
                    clade = clades[origin[second]]
                    expected |= {s for s in range(batch.width) if not clades[origin[s]] <= clade}
                expected -= {array[min(place, len(array) - 1)]}
            assert set(np.flatnonzero(told[leaf, replicate])) == expected


@pytest.mark.parametrize("estimator", ["proven_loss", "robust_loss"])
def test_breaking_every_array_brings_no_bias(estimator):
    batch = simulated(15, 300, 2, rho=0.5, mean_length=25, block_length=2).completed()
    drafts = broken(batch, np.random.default_rng(2))
    whole, known, ignored = (
        ESTIMATORS[estimator](one).rho.mean()
        for one in (batch, drafts, replace(drafts, breaks=None))
    )
    assert known == pytest.approx(whole, rel=0.03)
    assert ignored > 1.3 * whole
