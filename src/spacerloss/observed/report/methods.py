"""The paragraph on the methods, which a page offers to paste into a paper."""

import platform
from collections import Counter, defaultdict
from collections.abc import Iterator
from importlib.metadata import version

from spacerloss._version import __version__
from spacerloss.common.errors import counted
from spacerloss.common.notices import Kind, fill
from spacerloss.inference.calibration import SIMULATIONS
from spacerloss.inference.quote import FALLBACKS
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.analysis.suspects import RECOMBINED
from spacerloss.observed.curation.names import NO_TIP
from spacerloss.observed.curation.strains import EXCLUDED, NO_ARRAY_FOUND, NO_ARRAY_IN_GENOME
from spacerloss.observed.report import summary
from spacerloss.observed.report.summary import unit

CITATION = (
    "Baumdicker F., Huebner A. M. I. and Pfaffelhuber P. (2017). The independent loss model with "
    "ordered insertions for the evolution of CRISPR spacers. arXiv:1703.00220."
)
_ESTIMATORS = {name: f"which {caveat}" for name, caveat in FALLBACKS.items()} | {
    "robust_loss": "which counts the losses that the order of the spacers proves, and leaves out "
    "those that look like faults in the data",
    "quote": "which counts the losses that the order of the spacers proves, and corrects that rate "
    "with a neural network, trained on simulations with long deletions and faults in the data",
}
INTERVALS = "The 95% intervals allow for the loss of neighbouring spacers in blocks"
_LEFT_OUT = {
    EXCLUDED: "{count:strain} by choice",
    NO_ARRAY_FOUND: "{count:strain} in which no array was found",
    NO_ARRAY_IN_GENOME: "{count:genome} in which no array was found",
    NO_TIP: "{count:array} with no tip in the tree",
    RECOMBINED: "the losses on {count:branch/branches} where the array seemed to have recombined",
}


def methods(analysis: Analysis) -> str:
    return " ".join(_sentences(analysis))


def opening(data: str) -> str:
    return (
        f"We estimated the rate of spacer loss from {data} with spacerloss {__version__} (Python "
        f"{platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}), which "
        "builds on the model of Baumdicker et al. (2017)."
    )


def of_unit(words: str) -> Iterator[str]:
    if words == summary.UNIT_WITHOUT_TREE:
        yield "Each locus's tree was inferred from its arrays, with lengths in expected gains."
    yield f"Rates are losses {words}{' in the given tree' if words == summary.UNIT else ''}."


def of_estimator(name: str) -> str:
    named = "its default estimator" if name == "quote" else f"the estimator {name}"
    return f"{named}, {_ESTIMATORS[name]}"


def left_out(analysis: Analysis) -> str:
    """It ends the sentence "We left out". Empty if nothing was."""
    counts = Counter[Kind]()
    for _, notice in summary.placed_notices(analysis):
        counts[notice.kind] += notice.count
    return ", and ".join(
        fill(words, count=counts[k]) for k, words in _LEFT_OUT.items() if counts[k]
    )


def _sentences(analysis: Analysis) -> Iterator[str]:
    strains = {strain for found in analysis.loci for strain in found.locus.arrays}
    data = (
        f"{counted(len(analysis.loci), 'CRISPR locus', 'CRISPR loci')} in {len(strains):,} strains"
        if strains
        else f"the frequency spectrum of the spacers of {analysis.loci[0].strains:,} strains"
    )
    yield opening(data)
    yield from of_unit(unit(analysis.tree))
    yield from _estimators(analysis)
    if aside := {strain for found in analysis.loci for strain in found.set_aside}:
        yield f"robust_loss set aside the arrays of {counted(len(aside), 'strain')}."
    yield from _left_out(analysis)
    yield from _cautions(analysis)
    yield from _calibration(analysis)
    if tests := len(analysis.tests):
        corrected = ", and corrected the p-values by Holm's method" if tests > 1 else ""
        yield f"We made {counted(tests, 'comparison')} of rates{corrected}."
    if strains:
        yield "The ancestral arrays that are shown were reconstructed at the uncorrected rates."


def _left_out(analysis: Analysis) -> Iterator[str]:
    if parts := left_out(analysis):
        yield f"We left out {parts}."
    for found in analysis.loci:
        if aside := summary.much_set_aside(found):
            yield f"In locus {found.locus.name}, {aside} were not counted."


def _cautions(analysis: Analysis) -> Iterator[str]:
    """What the report says of each quote, so that a paper does not claim more."""
    loci = defaultdict(list)
    for found in analysis.loci:
        loci[caution(found, analysis)].append(found.locus.name)
    for words, names in loci.items():
        if words:
            yield f"For {_loci(names)} the rate is {words}."


def caution(found: Findings, analysis: Analysis) -> str:
    """It ends the sentence "The rate is". Empty if there is none."""
    if not found.quote:
        return ""
    if summary.is_in_doubt(found, analysis):
        words = "in doubt, since the data show a grave fault"
    else:
        words = summary.weakness(found)
    if found.quote.doubts:
        words += f", since {', and '.join(found.quote.doubts)}"
    if not words and summary.is_average(found):
        return "an average, since short and long branches differ in it"
    return words


def _calibration(analysis: Analysis) -> Iterator[str]:
    if fits := {found.locus.name: found.fit for found in analysis.loci if found.fit}:
        failed = [name for name, fit in fits.items() if fit.fails]
        verdict = f"rejected for {_loci(failed)}" if failed else "not rejected"
        yield (
            f"We checked the model against {SIMULATIONS:,} simulations on the tree for each locus. "
            f"At the 5% level, it was {verdict}."
        )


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
        yield f"{start} come from {of_estimator(estimator)}."
    if loci:
        inferred = " and for the tree being inferred" if analysis.tree is None else ""
        yield f"{INTERVALS}{inferred}."
        if analysis.tree and analysis.tree.in_years:
            yield "They leave out the error of the clock that turned branch lengths into years."
