"""The page of `estimate --html`: the summary, the data that its script draws, and the methods."""

from base64 import b64encode
from collections import defaultdict
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from spacerloss.common.errors import InputError
from spacerloss.common.files import safe_names
from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.observed.analysis.dataset import ALL_UNKNOWN
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.curation.names import NO_TIP
from spacerloss.observed.curation.strains import (
    EXCLUDED,
    NO_ARRAY_FOUND,
    NO_ARRAY_IN_GENOME,
    TIPS_PRUNED,
)
from spacerloss.observed.report import like_mine, summary, text
from spacerloss.observed.report.exports import fasta, itol_files
from spacerloss.observed.report.methods import CITATION, methods
from spacerloss.observed.report.picture import INK, Picture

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
