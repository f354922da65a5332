"""The functions that the package offers at its top level."""

import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from spacerloss.common.errors import InputError, choices, listing, nearest
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference.calibration import (
    FEWEST_SIMULATIONS,
    MOST_SIMULATIONS,
    SIMULATIONS,
    CalibratedRate,
    Fit,
    Simulations,
    check_size,
)
from spacerloss.inference.estimates import NO_ESTIMATE, Estimate, Estimates
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.history.ancestors import History
from spacerloss.inference.priors import priors
from spacerloss.model.batch import MAX_SPACERS, Arrays, Batch
from spacerloss.model.cladograms import check_lengths
from spacerloss.model.newick import parse_newick
from spacerloss.model.parameters import DEPARTURES, Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import AnyTree, Tree, Trees, as_tree
from spacerloss.observed.analysis.analyse import quote_of
from spacerloss.observed.analysis.calibrated import if_poor
from spacerloss.observed.analysis.comparisons import Comparison, groups_at_tips, run_comparisons
from spacerloss.observed.analysis.dataset import Dataset, put_on_tree
from spacerloss.observed.analysis.in_memory import curated
from spacerloss.observed.analysis.sample import SampleOptions, completed, read_sample
from spacerloss.observed.analysis.suspects import changed_in_no_time, find_suspects, recombination
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.curation.names import match_to_tips
from spacerloss.observed.curation.strains import TIPS_PRUNED

if TYPE_CHECKING:
    from spacerloss.study.figures import StudyResults

__all__ = [
    "Batch",
    "Comparison",
    "Estimate",
    "Estimates",
    "Tree",
    "calibrate",
    "compare",
    "estimate",
    "infer_tree",
    "parse_tree",
    "read_arrays",
    "read_results",
    "reconstruct",
    "simulate",
]

TreeOrText: TypeAlias = "AnyTree | str"
Seed = int | np.random.Generator


def parse_tree(text: TreeOrText) -> Tree:
    """Read a rooted tree with branch lengths.

    Parameters
    ----------
    text : str or tskit.Tree
        Newick or NEXUS text. The samples of a tskit tree become the tips ``n0``, ``n1`` and so on.

    Returns
    -------
    Tree

    Examples
    --------
    >>> spacerloss.parse_tree("((A:1,B:1):1,C:2);").names
    ('A', 'B', 'C')
    """
    with _warning() as notices:
        return _as_tree(text, notices)


def read_arrays(path: str | Path, tree: "TreeOrText | None" = None, **options: Any) -> list[Locus]:
    """Read the loci that `spacerloss estimate` finds in a file or folder.

    Parameters
    ----------
    path : str or Path
        Anything that the command takes as ARRAYS.
    tree : Tree, str or tskit.Tree, optional
        It helps to find the leader end, and the strains take the names of its tips.
    **options
        As the command's: ``format``, ``encoding``, ``cctk_arrays``, ``merge_distance``,
        ``keep_low_evidence``, ``leader_first``, ``leader_last``, ``drop_unmatched``, ``exclude``,
        ``rename``, ``locus`` and ``complete``.

    Returns
    -------
    list of Locus
        The largest first. Each maps its strains to their arrays, leader first, and has a `name`
        and a `repeat`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("arrays.fa").write_text(">A\\n3, 2, 1\\n>B\\n4, 3, 1\\n")
    >>> (locus,) = spacerloss.read_arrays("arrays.fa")
    >>> locus["B"]
    ['4', '3', '1']
    """
    _refuse_unknown("read_arrays", options, [one.name for one in fields(SampleOptions)])
    chosen = dict(options)
    chosen["rename"] = chosen.get("rename") and Path(chosen["rename"])
    for name in ("exclude", "cctk_arrays"):
        if isinstance(chosen.get(name), str):
            chosen[name] = [chosen[name]]
    with _warning() as notices:
        given = None if tree is None else _as_tree(tree, notices)
        loci = read_sample(Path(path), given, SampleOptions(**chosen), notices).loci
        notices += [notice for locus in loci for notice in locus.notices]
        return loci


def estimate(
    tree: TreeOrText,
    arrays: Arrays,
    *,
    estimator: str = "quote",
    complete: bool = False,
    leader_first: bool = False,
) -> Estimate:
    """Estimate the loss rate ρ, per spacer per unit of branch length, with a 95% interval.

    Whatever is mended or distrusted in the data raises a warning, and unusable data an
    `InputError`.

    Parameters
    ----------
    tree : Tree, str or tskit.Tree
        A rooted tree with branch lengths. Text is Newick or NEXUS.
    arrays : dict of lists
        Each tip's spacers, leader first. Any hashable value names a spacer, but ``"//"`` is a
        break. A locus from `read_arrays` serves too.
    estimator : str
        ``quote`` is the rate that a report gives. The others are ``robust_loss``, ``proven_loss``,
        ``presence_pattern``, ``frequency_spectrum`` and ``equal_spacer``.
    complete : bool
        No array is cut short, so what one lacks at an end is lost. Only ``quote`` and
        ``robust_loss`` heed it.
    leader_first : bool
        The arrays are known to be leader first. Otherwise ``quote`` works out their direction, as
        the command does. The other estimators always take them as given.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> arrays = {"A": ["x", "a", "p", "b", "q", "c", "y"], "B": ["z", "a", "r", "b", "c"]}
    >>> round(spacerloss.estimate("(A:0.5,B:0.5);", arrays, estimator="proven_loss").rho, 2)
    1.39
    """
    if estimator not in (names := [*ESTIMATORS, "quote"]):
        raise InputError(f"There is no estimator called {estimator!r}.{choices(estimator, names)}")
    robust = estimator in ("robust_loss", "quote")
    with _warning() as notices:
        given = _as_tree(tree, notices)
        if estimator == "quote":
            locus, data = _as_quoted(given, arrays, notices, complete, leader_first)
        else:
            data = _as_dataset(given, arrays, notices, complete=complete)
        suspects = find_suspects(data) if robust else changed_in_no_time(data)
        notices += [suspect.notice for suspect in suspects]
        notices += recombination(data) if robust else ()
        if estimator == "quote":
            quote = quote_of(locus, data)
            notices += [_DOUBT(reason=one) for one in quote.doubts] if quote else ()
            return quote.estimate if quote else NO_ESTIMATE
        return Estimate.of(data.fit(estimator))


@dataclass(frozen=True, eq=False)
class Calibration:
    """Simulations like a sample. The methods take its arrays, or others of the same strains.

    Other arrays count as whole where the sample's do.
    """

    _tree: Tree = field(repr=False)
    _sample: Dataset = field(repr=False)
    _simulations: Simulations = field(repr=False)

    def estimate(self, arrays: Arrays) -> CalibratedRate:
        """The quote of these arrays and how it fares, with a warning if they fail the check."""
        with _warning() as notices:
            rate, fit = self._judge(arrays, notices)
            notices += if_poor(fit)
            return rate

    def fit(self, arrays: Arrays) -> Fit:
        """The check of fit for these arrays."""
        with _warning() as notices:
            return self._judge(arrays, notices)[1]

    def _judge(self, arrays: Arrays, notices: list[Notice]) -> tuple[CalibratedRate, Fit]:
        data = _as_quoted(self._tree, arrays, notices)[1]
        if odd := sorted(data.arrays.keys() ^ self._sample.arrays.keys()):
            raise InputError(
                "A calibration holds only for its own strains, and these arrays differ from them "
                f"in {listing(odd)}. Call calibrate on these arrays."
            )
        return self._simulations.judge(replace(data.batch, whole=self._sample.batch.whole))[0]


def calibrate(
    tree: TreeOrText,
    arrays: Arrays,
    *,
    complete: bool = False,
    simulations: int = SIMULATIONS,
    seed: Seed = 1,
) -> Calibration:
    """Simulate data like these, to check that the model fits and how the quote fares.

    Parameters
    ----------
    tree : Tree, str or tskit.Tree
        A rooted tree with branch lengths, not inferred from the arrays. Text is Newick or NEXUS.
    arrays : dict of lists
        Each tip's spacers, leader first. Any hashable value names a spacer, but ``"//"`` is a
        break. A locus from `read_arrays` serves too.
    complete : bool
        No array is cut short, so what one lacks at an end is lost.
    simulations : int
        From 500 to 100,000. With fewer, the results depend more on the seed.
    seed : int or numpy.random.Generator
        The same number gives the same result.

    Returns
    -------
    Calibration
        Its ``estimate(arrays)`` has the quote as `rho`, `rho_low` and `rho_high`, with `quote_bias`
        and `quote_coverage`. Its ``fit(arrays)`` has `p_value`, and `oddities` in words.

    Examples
    --------
    >>> tree = "((A:0.3,B:0.3):0.2,(C:0.3,D:0.3):0.2);"
    >>> arrays = spacerloss.simulate(tree, rho=0.5, mean_length=30, seed=1)
    >>> calibration = spacerloss.calibrate(tree, arrays, simulations=500)
    >>> rate = calibration.estimate(arrays)
    >>> rate.rho_low < 0.5 < rate.rho_high, calibration.fit(arrays).p_value > 0.05
    (True, True)
    """
    is_whole = isinstance(simulations, int | np.integer)
    if not (is_whole and FEWEST_SIMULATIONS <= simulations <= MOST_SIMULATIONS):
        raise InputError(
            f"simulations must be a whole number from {FEWEST_SIMULATIONS} to "
            f"{MOST_SIMULATIONS:,}, not {simulations!r}."
        )
    rng = _as_generator(seed)
    with _warning() as notices:
        if tree is None or (tree := _as_tree(tree, notices)).inferred:
            raise InputError(
                "A calibration needs a tree of the genomes: on one made from the same arrays, "
                "simulations would be circular."
            )
        _, data = _as_quoted(tree, arrays, notices, complete)
        check_size(len(data.arrays), len(data.batch.spacers))
        keys = priors(data.batch, panel=data.panel)
        return Calibration(tree, data, Simulations.of(data.batch, keys, rng, simulations))


def compare(
    tree: TreeOrText,
    arrays: Arrays,
    *,
    groups: Mapping[str, str] | None = None,
    trailer: int | None = None,
    other_locus: Arrays | None = None,
    branch_length: bool = False,
    complete: bool = False,
) -> list[Comparison]:
    """Test whether the loss rate differs between groups, parts of the array, loci or branches.

    Parameters
    ----------
    tree : Tree, str or tskit.Tree
        A rooted tree with branch lengths. Text is Newick or NEXUS.
    arrays : dict of lists
        Each tip's spacers, leader first. Any hashable value names a spacer, but ``"//"`` is a
        break. A locus from `read_arrays` serves too.
    groups : dict, optional
        Each strain's group. The groups are compared in pairs.
    trailer : int, optional
        Compare this many spacers at the trailer end with the rest.
    other_locus : dict of lists, optional
        Compare `arrays` with these, on the same tree.
    branch_length : bool
        Compare short branches with long ones.
    complete : bool
        No array is cut short, so what one lacks at an end is lost.

    Returns
    -------
    list of Comparison
        In the order of the parameters.

    Examples
    --------
    >>> tree = "((A:0.3,B:0.3):0.2,(C:0.3,D:0.3):0.2);"
    >>> slow = spacerloss.simulate(tree, rho=0.2, mean_length=200, seed=1)
    >>> fast = spacerloss.simulate(tree, rho=1, mean_length=200, seed=1)
    >>> (loci,) = spacerloss.compare(tree, fast, other_locus=slow)
    >>> loci.ratio_low < 5 < loci.ratio_high
    True
    """
    needs_tree = groups is not None or other_locus is not None or branch_length
    if trailer is None and not needs_tree:
        raise InputError("Say what to compare: give groups, trailer, other_locus or branch_length.")
    if trailer is not None and not (isinstance(trailer, int | np.integer) and trailer > 0):
        raise InputError(f"trailer must be a whole number of spacers, 1 or more, not {trailer!r}.")
    with _warning() as notices:
        tree = _as_tree(tree, notices)
        if tree.inferred and needs_tree:
            raise InputError(
                "On a tree that was inferred from the arrays, only the trailer can be compared. "
                "The other comparisons would be circular."
            )
        named = {"arrays": arrays} | ({} if other_locus is None else {"other_locus": other_locus})
        loci = {
            name: _as_dataset(tree, own, notices, complete=complete) for name, own in named.items()
        }
        notices += [suspect.notice for own in loci.values() for suspect in find_suspects(own)]
        data = loci["arrays"]
        if groups is not None:
            groups = groups_at_tips(groups, tree.names, data.arrays, notices)
        return run_comparisons(
            [(None, data)],
            loci,
            groups=groups,
            trailer=trailer,
            branch_length=branch_length,
            quotes={name: one.quote for name, one in loci.items() if other_locus is not None},
        )


def infer_tree(arrays: Arrays) -> Tree:
    """Infer a rooted tree from the arrays alone.

    Parameters
    ----------
    arrays : dict of lists
        Each tip's spacers, leader first. Any hashable value names a spacer, but ``"//"`` is a
        break. A locus from `read_arrays` serves too.

    Returns
    -------
    Tree
        Its branch lengths are expected gains. On this very object ``robust_loss`` gives ρ/θ, with
        an interval that allows for the tree being inferred.

    Examples
    --------
    >>> arrays = {"A": [6, 4, 2, 1], "B": [7, 4, 2, 1], "C": [5, 3, 2, 1]}
    >>> tree = spacerloss.infer_tree(arrays)
    >>> sorted(tree.clade(tree.parent[tree.names.index("A")]))
    ['A', 'B']
    """
    with _warning() as notices:
        return _as_dataset(None, arrays, notices).tree


def reconstruct(tree: TreeOrText, arrays: Arrays, *, complete: bool = False) -> History:
    """Work out the arrays of the tree's ancestors, with a probability for each spacer.

    Parameters
    ----------
    tree : Tree, str or tskit.Tree
        A rooted tree with branch lengths. Text is Newick or NEXUS.
    arrays : dict of lists
        Each tip's spacers, leader first. Any hashable value names a spacer, but ``"//"`` is a
        break. A locus from `read_arrays` serves too.
    complete : bool
        No array is cut short, so what one lacks at an end is lost.

    Returns
    -------
    History
        Its ``presence(tips)`` gives each spacer's probability in the tips' common ancestor.

    Examples
    --------
    >>> arrays = {"A": ["x", "a", "p", "b", "q", "c", "y"], "B": ["z", "a", "r", "b", "c"]}
    >>> ancestor = spacerloss.reconstruct("(A:0.5,B:0.5);", arrays).presence(["A", "B"])
    >>> ancestor["p"] > 0.99, ancestor["x"] < 0.5
    (True, True)
    """
    with _warning() as notices:
        data = _as_dataset(_as_tree(tree, notices), arrays, notices, complete=complete)
        notices += [suspect.notice for suspect in find_suspects(data)]
        notices += data.history.notices()
        return data.history


def simulate(
    tree: TreeOrText, *, rho: float, mean_length: float, seed: Seed, **departures: Any
) -> dict[str, list[int]]:
    """Simulate an array for each tip of a tree.

    Parameters
    ----------
    tree : Tree, str or tskit.Tree
        A rooted tree with branch lengths. Text is Newick or NEXUS.
    rho : float
        The loss rate per spacer per unit of branch length.
    mean_length : float
        The mean number of spacers at the root, θ/ρ.
    seed : int or numpy.random.Generator
        The same number gives the same arrays. A generator is drawn from, and so moves on.
    **departures
        Departures from the paper's model, such as ``block_length`` or ``miscall``.
        ``spacerloss simulate --help`` lists them.

    Returns
    -------
    dict of lists
        Each tip's spacers as numbers, leader first.

    Examples
    --------
    >>> import msprime, numpy
    >>> tree = msprime.sim_ancestry(3, ploidy=1, random_seed=1).first()
    >>> rng = numpy.random.default_rng(1)
    >>> list(spacerloss.simulate(tree, rho=0.5, mean_length=10, seed=rng, block_length=2))
    ['n0', 'n1', 'n2']
    """
    with _warning() as notices:
        tree = _as_tree(tree, notices)
    _refuse_unknown("simulate", departures, DEPARTURES)
    model = Model(rho=rho, mean_length=mean_length, **departures)
    model.check()
    if len(tree.names) * model.longest > MAX_SPACERS:
        raise InputError(
            f"mean_length gives more than the limit of {MAX_SPACERS:,} spacers in all."
        )
    ((_, arrays),) = simulate_arrays(Trees.repeat(tree), _as_generator(seed), model)
    return dict(zip(tree.names, arrays.values(), strict=True))


def read_results(folder: str | Path, *, partial: bool = False) -> "StudyResults":
    """Open the results of a study, in any format so far.

    Parameters
    ----------
    folder : str or Path
        The folder that a run wrote, ``results/<name>``. Damaged results raise an `InputError`.
    partial : bool
        If the last run in that folder has not ended, take the settings that it has finished.

    Returns
    -------
    StudyResults
        With the tables `summary`, `estimates`, `paired` and `comparisons` as data frames, and
        `figure(name)`, which draws any of its `figures` as a Matplotlib figure.

    Examples
    --------
    >>> results = spacerloss.read_results("results/study")
    >>> results.summary.estimator[0]
    'equal_spacer'
    >>> results.figure("coverage", width=85, caption=False).savefig("coverage.pdf")
    """
    from spacerloss.study.figures import StudyResults  # here, since Matplotlib is slow to load

    return StudyResults(Path(folder), partial=partial)


def _refuse_unknown(function: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in sorted(set(given) - set(known)):
        raise TypeError(f"{function}() has no argument {name!r}.{nearest(name, known)}")


def _as_tree(tree: TreeOrText, notices: list[Notice]) -> Tree:
    return parse_newick(tree, notices) if isinstance(tree, str) else as_tree(tree)


def _as_generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, np.random.Generator) or (isinstance(seed, int | np.integer) and seed >= 0):
        return np.random.default_rng(seed)
    raise InputError(f"seed must be a whole number from 0, or a NumPy Generator, not {seed!r}.")


_DOUBT = Kind(
    "doubt",
    Gravity.CHECK,
    "The interval spans more than one reading",
    "The interval spans more than one reading, since {reason}.",
    "Take the rate as a rough guide only.",
)
_PADDING = Kind(
    "padding",
    Gravity.CHECK,
    "Empty text counts as a spacer in {count:array}",
    "Empty text counts as a spacer in {strains}.",
    "Remove any padding.",
)


def _as_dataset(
    tree: Tree | None, arrays: Arrays, notices: list[Notice], *, complete: bool = False
) -> Dataset:
    return put_on_tree(_as_locus(tree, arrays, notices, complete=complete), tree, notices)


def _as_quoted(
    tree: Tree,
    arrays: Arrays,
    notices: list[Notice],
    complete: bool = False,
    leader_first: bool = False,
) -> tuple[Locus, Dataset]:
    """As the command takes a list in a file. A locus from `read_arrays` has been through that."""
    locus = _as_locus(tree, arrays, notices, complete=complete)
    used: Tree | None = tree
    if not isinstance(arrays, Locus):
        locus, used = curated(locus, tree, notices, leader_first=leader_first)
    return locus, put_on_tree(locus, used, notices)


def _as_locus(tree: Tree | None, arrays: Arrays, notices: list[Notice], *, complete: bool) -> Locus:
    """Under the tips' names. A locus from `read_arrays` keeps what its files said of it."""
    if not hasattr(arrays, "items"):
        raise InputError("Give the arrays as a dict by strain, or as one locus of read_arrays.")
    for name, array in arrays.items():
        if not isinstance(name, str) or isinstance(array, str | set | frozenset):
            raise InputError(f"Array {name!r}: give its name as text and its spacers as a list.")
        if any(s is None or (isinstance(s, float) and math.isnan(s)) for s in array):
            raise InputError(f"Array {name!r} holds None or NaN. Remove the padding.")
    if padded := [
        name for name, array in arrays.items() if any(isinstance(s, str) and not s for s in array)
    ]:
        notices.append(_PADDING(padded))

    tip = {name: name for name in arrays}
    if tree:
        check_lengths(tree, notices)
        tip = match_to_tips(arrays, tree.names, notices, inner=tree.inner_labels)
        placed = set(tip.values())
        if bare := [name for name in tree.names if name not in placed]:
            notices.append(TIPS_PRUNED(bare))
    read = arrays if isinstance(arrays, Locus) else Locus.from_lists(arrays)
    locus = replace(
        read,
        arrays={tip[name]: array for name, array in read.items()},
        whole={tip[name]: whole for name, whole in read.whole.items()},
        breaks={tip[name]: breaks for name, breaks in read.breaks.items()},
    )
    return completed(locus) if complete else locus


@contextmanager
def _warning() -> Iterator[list[Notice]]:
    """Gives a list, and warns the caller of the public function of each notice in it."""
    notices: list[Notice] = []
    yield notices
    for notice in notices:
        warnings.warn(str(notice), stacklevel=4)
