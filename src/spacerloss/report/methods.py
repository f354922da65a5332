"""A paragraph on the methods, to paste into a paper."""

import platform
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import version

from spacerloss._version import __version__
from spacerloss.analysis.findings import Analysis
from spacerloss.analysis.quote import FALLBACKS
from spacerloss.errors import counted
from spacerloss.report.wording import unit

CITATION = (
    "Baumdicker F., Huebner A. M. I. and Pfaffelhuber P. (2017). The independent loss model with "
    "ordered insertions for the evolution of CRISPR spacers. arXiv:1703.00220."
)
_ESTIMATORS = {name: f"which {caveat}" for name, caveat in FALLBACKS.items()} | {
    "robust_loss": "which counts the losses that the order of the spacers proves, and leaves out "
    "those that look like faults in the data"
}


def methods(analysis: Analysis) -> str:
    return " ".join(_sentences(analysis))


def _sentences(analysis: Analysis) -> Iterator[str]:
    strains = {strain for found in analysis.loci for strain in found.locus.arrays}
    data = (
        f"{counted(len(analysis.loci), 'CRISPR locus', 'CRISPR loci')} in {len(strains):,} strains"
        if strains
        else f"the frequency spectrum of the spacers of {analysis.loci[0].strains:,} strains"
    )
    yield (
        f"We estimated the rate of spacer loss from {data} with spacerloss {__version__} (Python "
        f"{platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}), which "
        "builds on the model of Baumdicker et al. (2017)."
    )
    if analysis.tree is None:
        yield "Each locus's tree was inferred from its arrays, with lengths in expected gains."
    yield f"Rates are losses {unit(analysis.tree)}{' in the given tree' * bool(analysis.tree)}."
    yield from _estimators(analysis)
    if aside := {strain for found in analysis.loci for strain in found.set_aside}:
        yield f"robust_loss set aside the arrays of {counted(len(aside), 'strain')}."
    if tests := len(analysis.tests):
        corrected = ", and corrected the p-values by Holm's method" * (tests > 1)
        yield f"We made {counted(tests, 'comparison')} of rates{corrected}."
    if strains:
        yield "Ancestral arrays, gains and deletions were reconstructed at the fitted rates."


def _estimators(analysis: Analysis) -> Iterator[str]:
    loci = defaultdict(list)
    for found in analysis.loci:
        if found.quote:
            loci[found.quote.estimator].append(found.locus.name)
    for estimator, names in loci.items():
        where = f"locus {names[0]}" if len(names) == 1 else f"loci {', '.join(names)}"
        where = counted(len(names), "locus", "loci") if len(names) > 5 else where
        start = "They come" if len(names) == len(analysis.loci) else f"For {where} they come"
        yield f"{start} from the estimator {estimator}, {_ESTIMATORS[estimator]}."
    if loci:
        inferred = " and for the tree being inferred" * (analysis.tree is None)
        yield f"The 95% intervals allow for the loss of neighbouring spacers in blocks{inferred}."
