"""A paragraph on the methods, to paste into a paper."""

import platform
from collections import Counter, defaultdict
from collections.abc import Iterator
from importlib.metadata import version

from spacerloss._version import __version__
from spacerloss.common.errors import counted
from spacerloss.common.notices import Kind, fill
from spacerloss.inference.quote import FALLBACKS
from spacerloss.observed.analysis.findings import Analysis
from spacerloss.observed.analysis.suspects import RECOMBINED
from spacerloss.observed.curation.names import NO_TIP
from spacerloss.observed.curation.strains import EXCLUDED, NO_ARRAY_FOUND
from spacerloss.observed.report.summary import is_average, is_in_doubt, placed_notices, weakness
from spacerloss.observed.report.wording import unit

CITATION = (
    "Baumdicker F., Huebner A. M. I. and Pfaffelhuber P. (2017). The independent loss model with "
    "ordered insertions for the evolution of CRISPR spacers. arXiv:1703.00220."
)
_ESTIMATORS = {name: f"which {caveat}" for name, caveat in FALLBACKS.items()} | {
    "robust_loss": "which counts the losses that the order of the spacers proves, and leaves out "
    "those that look like faults in the data"
}
_LEFT_OUT = {
    EXCLUDED: "{count:strain} by choice",
    NO_ARRAY_FOUND: "{count:strain} in which no array was found",
    NO_TIP: "{count:array} with no tip in the tree",
    RECOMBINED: "the losses on {count:branch/branches} where the array seemed to have recombined",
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
    yield from _left_out(analysis)
    yield from _cautions(analysis)
    if tests := len(analysis.tests):
        corrected = ", and corrected the p-values by Holm's method" * (tests > 1)
        yield f"We made {counted(tests, 'comparison')} of rates{corrected}."
    if strains:
        yield "The ancestral arrays that are shown were reconstructed at the fitted rates."


def _left_out(analysis: Analysis) -> Iterator[str]:
    counts = Counter[Kind]()
    for _, notice in placed_notices(analysis):
        counts[notice.kind] += notice.count
    if parts := [fill(words, count=counts[k]) for k, words in _LEFT_OUT.items() if counts[k]]:
        yield f"We left out {'; '.join(parts)}."


def _cautions(analysis: Analysis) -> Iterator[str]:
    """What the report says of each quote, so that a paper does not claim more."""
    loci = defaultdict(list)
    for found in analysis.loci:
        if found.quote:
            average = "an average over branches that differ" * is_average(found)
            in_doubt = "in doubt, since the data show a grave fault" * is_in_doubt(found, analysis)
            loci[in_doubt or weakness(found) or average].append(found.locus.name)
    for caution, names in loci.items():
        if caution:
            yield f"For {_loci(names)} the rate is {caution}."


def _loci(names: list[str]) -> str:
    if len(names) > 5:
        return counted(len(names), "locus", "loci")
    return f"locus {names[0]}" if len(names) == 1 else f"loci {', '.join(names)}"


def _estimators(analysis: Analysis) -> Iterator[str]:
    loci = defaultdict(list)
    for found in analysis.loci:
        if found.quote:
            loci[found.quote.estimator].append(found.locus.name)
    for estimator, names in loci.items():
        start = "They" if len(names) == len(analysis.loci) else f"For {_loci(names)} they"
        yield f"{start} come from the estimator {estimator}, {_ESTIMATORS[estimator]}."
    if loci:
        inferred = " and for the tree being inferred" * (analysis.tree is None)
        yield f"The 95% intervals allow for the loss of neighbouring spacers in blocks{inferred}."
