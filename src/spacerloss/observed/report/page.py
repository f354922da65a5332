"""The page of `estimate --html`: the summary, the data that its script draws, and the methods."""

import platform
from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from spacerloss._version import __version__
from spacerloss.common.errors import InputError, counted
from spacerloss.common.files import safe_names
from spacerloss.common.notices import Kind, fill
from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.inference.calibration import SIMULATIONS
from spacerloss.inference.quote import FALLBACKS
from spacerloss.observed.analysis.dataset import ALL_UNKNOWN
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.analysis.suspects import RECOMBINED
from spacerloss.observed.curation.names import NO_TIP
from spacerloss.observed.curation.strains import (
    EXCLUDED,
    NO_ARRAY_FOUND,
    NO_ARRAY_IN_GENOME,
    TIPS_PRUNED,
)
from spacerloss.observed.report import like_mine, summary, text
from spacerloss.observed.report.exports import fasta, itol_files
from spacerloss.observed.report.picture import INK, Picture
from spacerloss.observed.report.summary import unit

_Record = dict[str, Any]
_LONGEST_ON_A_PHONE = 14  # letters of a label


def write_estimate_page(path: Path, analysis: Analysis, *, source: str, command: str) -> None:
    """`source` names the data in the title, and `command` is the one that made the page."""
    named = zip(analysis.loci, safe_names(one.locus.name for one in analysis.loci), strict=True)
    pictures = [_drawing(found, analysis, name) for found, name in named if found.data]
    shown_in: dict[str, dict[int, str]] = defaultdict(dict)  # by kind of notice, the loci
    for index, picture in enumerate(pictures):
        for doubt in picture.get("doubts", ()):
            shown_in[doubt["kind"]][index] = picture["name"]
    notices = summary.placed_notices(analysis)
    write_page(
        path,
        Path(__file__).with_name("templates") / "estimate.html",
        source=source,
        loci_table=summary.loci_table(analysis),
        unit=summary.unit_sentence(analysis),
        loci=[_words(found, analysis) for found in analysis.loci],
        points=summary.points(analysis),
        shown_in=shown_in,
        simulations=like_mine.HEADING,
        comparisons=summary.comparison_table(analysis),
        comparison_notes=list(summary.comparison_notes(analysis)),
        not_compared=[
            f"{summary.compared(one, analysis)}: {one.reason}."
            for one in analysis.comparisons
            if one.reason
        ],
        routine=summary.routine_counts(analysis),
        notices=notices,
        first_notice={one.kind.name: i for i, (_, one) in reversed([*enumerate(notices)])},
        missing=_missing(analysis),
        pictures=pictures,
        for_readers=summary.for_readers,
        ink=INK,
        methods=methods(analysis),
        command=command,
        citation=CITATION,
    )


_WHY_MISSING = {
    NO_TIP: "was dropped, since the tree has no tip for it",
    EXCLUDED: "was left out by choice",
    NO_ARRAY_FOUND: "was left out, since no array was found in it",
    NO_ARRAY_IN_GENOME: "was left out, since no array was found in it",
    ALL_UNKNOWN: "was left out, since its array lies wholly in a break",
    TIPS_PRUNED: "is in the tree, but has no array",
}


def _missing(analysis: Analysis) -> list[tuple[str, str]]:
    """The strains that some picture lacks, each with the reason."""
    why = {s: "has no array in this locus" for one in analysis.loci for s in one.locus.lacking}
    for _, notice in summary.placed_notices(analysis):
        if notice.kind in _WHY_MISSING:
            why = dict.fromkeys(notice.strains, _WHY_MISSING[notice.kind]) | why
    return list(why.items())


def _words(found: Findings, analysis: Analysis) -> _Record:
    return {
        "name": found.locus.name,
        "trust": summary.trust_sentence(found, analysis),
        "blocks": summary.block_check_sentence(found),
        "calibration": like_mine.calibration_sentences(found),
        "traits": found.fit.traits if found.fit else [],
        "facts": list(text.locus_facts(found, analysis)),
        "estimators": text.estimator_table(found),
    }


def _drawing(found: Findings, analysis: Analysis, safe_name: str) -> _Record:
    """What the script draws and saves. A locus that is too large gets a `refusal` instead."""
    assert found.data
    try:
        picture = Picture.of(found, analysis)
    except InputError as error:
        return {"name": found.locus.name, "refusal": f"This locus is not drawn. {error}"}
    trust = summary.trust_sentence(found, analysis)
    points = [
        ("! " if one.grave else "") + one.text.removesuffix(one.kind.advice).strip()
        for one in summary.points(replace(analysis, loci=[found]))
    ]
    return {
        "name": found.locus.name,
        "file": f"locus_{safe_name}",
        "title": summary.title(found, analysis),
        "trust": trust[0].upper() + trust[1:],
        "warnings": [picture.caveat, *points] if picture.caveat else points,
        "fasta": fasta(found.locus, found.data, safe_name),
        "itol": _zipped(itol_files(picture)),
        "treeTitle": picture.tree_title,
        "bar": picture.tree.bar and {"width": picture.tree.bar_width, "label": picture.bar_label},
        "caveat": picture.caveat,
        "key": picture.key,
        "labels": _changed(picture.labels),
        "phoneLabels": _changed(summary.short_names(picture.labels, _LONGEST_ON_A_PHONE)),
        "groupKey": list(picture.group_key.items()),
        "doubts": [
            {
                "kind": one.kind.name,
                "text": summary.for_readers(str(one), one.kind),
                "nodes": nodes,
                "spacer": one.facts.get("spacer"),
            }
            for one, nodes in picture.doubts
        ],
        "nodes": _nodes(picture, found),
        "spacers": [
            {field: value for field, value in vars(one).items() if value != []}
            | {"name": str(one.name), "label": label}
            for one, label in zip(picture.spacers, picture.spacer_labels, strict=True)
        ],
    }


def _zipped(files: dict[str, str]) -> str:
    """The files as a ZIP archive in Base64. It holds no date, so that reruns give equal pages."""
    with ZipFile(buffer := BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return b64encode(buffer.getvalue()).decode()


def _changed(labels: dict[str, str]) -> list[tuple[str, str]]:
    return [(name, label) for name, label in labels.items() if label != name]


def _nodes(picture: Picture, found: Findings) -> list[_Record]:
    """Spacers are given by their places in the picture's list."""
    history, place = picture.history, {one.name: i for i, one in enumerate(picture.spacers)}
    events = defaultdict(list)
    for event in history.events:
        spacers = [place[spacer] for spacer in event.spacers]
        events[event.node].append((event.kind, spacers, round(100 * event.probability)))

    assert found.data
    records = []
    for index, node in enumerate(picture.tree.nodes):
        record = vars(node) | {"x": round(node.x, 5), "events": events[index]}
        record["length"] = number(history.tree.length[index])
        if index < found.strains:
            group = picture.groups.get(node.name, "")
            record |= {"group": group, "colour": picture.group_colours.get(group)}
            record["tag"] = picture.tags.get(node.name)
            record["array"] = [place[spacer] for spacer in found.data.arrays[node.name]]
        else:
            array = history.array(index)
            record["array"] = [place[spacer] for spacer in array]
            record["percent"] = [round(100 * chance) for chance in array.values()]
        records.append(record)
    return records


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
_LEFT_OUT = {
    EXCLUDED: "{count:strain} by choice",
    NO_ARRAY_FOUND: "{count:strain} in which no array was found",
    NO_ARRAY_IN_GENOME: "{count:genome} in which no array was found",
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
    yield f"Rates are losses {unit(analysis.tree)}{' in the given tree' if analysis.tree else ''}."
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
    counts = Counter[Kind]()
    for _, notice in summary.placed_notices(analysis):
        counts[notice.kind] += notice.count
    if parts := [fill(words, count=counts[k]) for k, words in _LEFT_OUT.items() if counts[k]]:
        yield f"We left out {'; '.join(parts)}."
    for found in analysis.loci:
        if aside := summary.much_set_aside(found):
            yield f"In locus {found.locus.name}, {aside} were not counted."


def _cautions(analysis: Analysis) -> Iterator[str]:
    """What the report says of each quote, so that a paper does not claim more."""
    loci = defaultdict(list)
    for found in analysis.loci:
        if found.quote:
            if summary.is_in_doubt(found, analysis):
                caution = "in doubt, since the data show a grave fault"
            else:
                caution = summary.weakness(found)
            if found.quote.doubts:
                caution += f", since {', and '.join(found.quote.doubts)}"
            if not caution and summary.is_average(found):
                caution = "an average, since short and long branches differ in it"
            loci[caution].append(found.locus.name)
    for caution, names in loci.items():
        if caution:
            yield f"For {_loci(names)} the rate is {caution}."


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
        named = "its default estimator" if estimator == "quote" else f"the estimator {estimator}"
        yield f"{start} come from {named}, {_ESTIMATORS[estimator]}."
    if loci:
        inferred = " and for the tree being inferred" if analysis.tree is None else ""
        yield f"The 95% intervals allow for the loss of neighbouring spacers in blocks{inferred}."
