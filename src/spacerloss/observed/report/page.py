"""The page of `estimate --html`: the summary, and the data that its script draws."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError
from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.report import details, summary
from spacerloss.observed.report.methods import CITATION, methods
from spacerloss.observed.report.picture import INK, Picture

_Record = dict[str, Any]


def write_estimate_page(path: Path, analysis: Analysis, *, source: str, command: str) -> None:
    """`source` names the data in the title, and `command` is the one that made the page."""
    write_page(
        path,
        "estimate.html",
        source=source,
        loci_table=summary.loci_table(analysis),
        unit=summary.unit_sentence(analysis),
        loci=[_words(found, analysis) for found in analysis.loci],
        points=summary.points(analysis),
        comparisons=summary.comparison_table(analysis),
        comparison_notes=list(summary.comparison_notes(analysis)),
        routine=summary.routine_counts(analysis),
        notices=summary.placed_notices(analysis),
        pictures=[_drawing(found, analysis) for found in analysis.loci if found.data],
        ink=INK,
        methods=methods(analysis),
        command=command,
        citation=CITATION,
    )


def _words(found: Findings, analysis: Analysis) -> _Record:
    return {
        "name": found.locus.name,
        "trust": summary.trust_sentence(found, analysis),
        "blocks": summary.block_check_sentence(found),
        "facts": list(details.locus_facts(found, analysis)),
        "estimators": details.estimator_table(found),
    }


def _drawing(found: Findings, analysis: Analysis) -> _Record:
    """One locus that is too large to draw must not cost the page."""
    try:
        picture = Picture.of(found, analysis)
    except InputError as error:
        return {"name": found.locus.name, "refusal": f"This locus is not drawn. {error}"}
    return {
        "name": found.locus.name,
        "treeTitle": picture.tree_title,
        "bar": picture.tree.bar and {"width": picture.tree.bar_width, "label": picture.bar_label},
        "caveat": picture.caveat,
        "key": picture.key,
        "groupKey": list(picture.group_key.items()),
        "nodes": _nodes(picture, found),
        "spacers": [vars(one) | {"name": str(one.name)} for one in picture.spacers],
    }


def _nodes(picture: Picture, found: Findings) -> list[_Record]:
    """Spacers are given by their places in the picture's list."""
    history, place = picture.history, {one.name: i for i, one in enumerate(picture.spacers)}
    events, reasons = defaultdict(list), defaultdict(list)
    for event in history.events:
        spacers = [place[spacer] for spacer in event.spacers]
        events[event.node].append((event.kind, spacers, round(100 * event.probability)))
    for suspect in found.suspects:
        reasons[suspect.node].append(suspect.reason)

    assert found.data
    records = []
    for index, node in enumerate(picture.tree.nodes):
        record = vars(node) | {"x": round(node.x, 5), "events": events[index]}
        record |= {"suspects": reasons[index], "length": number(history.tree.length[index])}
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
