"""From a user's files to a report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spacerloss.analysis.dataset import Dataset, reconcile, rooted
from spacerloss.analysis.findings import Findings, examine
from spacerloss.analysis.quote import choose
from spacerloss.estimators import ESTIMATORS
from spacerloss.estimators.frequency_spectrum import fit_spectrum
from spacerloss.formats.arrays import read_arrays
from spacerloss.formats.newick import read_tree
from spacerloss.formats.panicmage import read_spectrum
from spacerloss.hypotheses.block_check import SIMULATIONS, BlockCheck, check_blocks
from spacerloss.model.trees import Trees


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `spacerloss estimate` that bear on the numbers."""

    arrays: Path | None
    spectrum: Path | None
    tree: Path
    estimator: Sequence[str]
    check_model: bool
    seed: int
    kind: str | None
    encoding: str | None
    cctk_arrays: Sequence[str]
    merge_distance: int
    leader_last: bool
    drop_unmatched: bool
    exclude: Sequence[str]
    midpoint: bool
    outgroup: Sequence[str]


def analyse(request: Request) -> Findings:
    warnings: list[str] = []
    tree = read_tree(request.tree, warnings, encoding=request.encoding)
    tree = rooted(tree, warnings, midpoint=request.midpoint, outgroup=request.outgroup)
    if request.spectrum:
        counts = read_spectrum(request.spectrum, len(tree.names), warnings, request.encoding)
        fits = {"frequency_spectrum": fit_spectrum(Trees.repeat(tree), counts[:, None])}
        return Findings(
            strains=len(counts),
            spacers=int(counts.sum()),
            fits=fits,
            quote=choose(fits),
            warnings=warnings,
        )
    assert request.arrays
    arrays = read_arrays(
        request.arrays,
        warnings,
        kind=request.kind,
        encoding=request.encoding,
        cctk_arrays=request.cctk_arrays,
        merge_distance=request.merge_distance,
        leader_last=request.leader_last,
    )
    data = reconcile(
        tree, arrays, warnings, drop_unmatched=request.drop_unmatched, exclude=request.exclude
    )
    found = examine(data, request.estimator or list(ESTIMATORS), warnings)
    if request.check_model:
        found = replace(found, checked=True, check=_check(data, request.seed))
    return found


def _check(data: Dataset, seed: int) -> BlockCheck | None:
    from tqdm import tqdm

    # disable=None shows the bar on a terminal only.
    with tqdm(total=SIMULATIONS, desc="Model check", leave=False, disable=None) as bar:
        return check_blocks(data.batch, np.random.default_rng(seed), bar.update)
