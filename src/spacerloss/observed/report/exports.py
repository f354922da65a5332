"""A locus for other programs: its spacers as FASTA, and its tree and events as files for iTOL.

The files for iTOL follow the templates on its help page, https://itol.embl.de/help.cgi.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.report.picture import INK, Picture, spacer_order

_CELL = 10  # a spacer's width among iTOL's protein domains, with a gap of 1
_BRANCHES = {  # colour, style and width
    "join": (INK["faint"], "dashed", 1),
    "too_long": (INK["suspect"], "dashed", 3),
    "too_short": (INK["suspect"], "normal", 3),
    "recombined": (INK["recombined"], "normal", 3),
}


def fasta(locus: Locus, data: Dataset, name: str) -> str:
    """Each spacer once, in the picture's order and on the strand that runs from the leader.

    `name` stands for the locus in the records' ids. The text is empty if the spacers are ids.
    """
    if not locus.sequences:
        return ""
    carriers = Counter(spacer for array in data.arrays.values() for spacer in array)
    unsure: set[Hashable] = {spacer for strain in locus.unsure for spacer in locus[strain]}
    records = []
    for number, spacer in enumerate(spacer_order(data), 1):
        sequence = locus.sequences[str(spacer)]
        header = [f">locus_{name}_spacer_{number}", f"strains={carriers[spacer]}"]
        if spacer in unsure:
            header.append("leader=undecided")
        if sequence != spacer:
            header.append(f"input={spacer}")
        records.append(f"{' '.join(header)}\n{sequence}\n")
    return "".join(records)


def itol_files(picture: Picture) -> dict[str, str]:
    """The tree and its annotations, by the files' names. One that would be empty is left out."""
    tree, nodes = picture.history.tree, picture.tree.nodes
    ids = _ids(picture.history.node_names)
    tips = len(tree.names)
    doubt = " (not to be trusted)" if picture.caveat else ""
    files = {"itol_tree.nwk": replace(tree, names=tuple(ids[:tips])).newick(ids[tips:]) + "\n"}

    def add(file: str, kind: str, rows: Iterable[Sequence[object]], **settings: object) -> None:
        if data := [_line(row) for row in rows]:
            header = [kind, "SEPARATOR TAB", *map(_line, settings.items()), "DATA"]
            files[f"itol_{file}.txt"] = "\n".join([*header, *data, ""])

    for file, label, sign, colour, counts in (
        ("gains", "Spacers gained", "+", INK["gain"], [node.gained for node in nodes]),
        ("losses", "Spacers deleted", "-", INK["loss"], [node.deleted for node in nodes]),
    ):
        rows = (
            (ids[node], f"{sign}{count}", 0.5, colour, "normal", 1, 0)
            for node, count in enumerate(counts)
            if count
        )
        below = int(file == "losses")
        add(
            file,
            "DATASET_TEXT",
            rows,
            DATASET_LABEL=label + doubt,
            COLOR=colour,
            LABELS_BELOW=below,
        )

    arrays = _domains(picture)
    width = _CELL * picture.columns
    domains = ((ids[tip], width, *own) for tip in range(tips) if (own := arrays[nodes[tip].first]))
    label = "Arrays, leader on the left"
    add("arrays", "DATASET_DOMAINS", domains, DATASET_LABEL=label, COLOR=INK["shared"])

    named = list(zip(ids, nodes, strict=True))
    marks = [(own, "branch", *_BRANCHES[node.branch]) for own, node in named if node.branch]
    suspects = [own for own, node in named if node.name in picture.tags]
    add(
        "marks",
        "TREE_COLORS",
        marks + [(own, "label", INK["suspect"], "bold", 1) for own in suspects],
    )
    names = ((own, re.sub(r"\s", " ", node.name)) for own, node in named if own != node.name)
    add("names", "LABELS", names)
    return files


def _ids(names: Sequence[str]) -> list[str]:
    """The nodes' names, with `_` for what iTOL may read as syntax, such as `|` and spaces."""
    ids, taken = {}, set(names)
    for name in sorted(names):
        own = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
        while own != name and own in taken:
            own += "_"
        taken.add(own)
        ids[name] = own
    return [ids[name] for name in names]


def _domains(picture: Picture) -> list[list[str]]:
    """For each row of the picture its spacers, labelled with their ids."""
    rows: list[list[str]] = [[] for _ in picture.tips]
    for name, spacer in zip(picture.spacer_ids, picture.spacers, strict=True):
        start = _CELL * spacer.column
        label = re.sub(r"\s", " ", name).replace("|", "¦")  # tabs and bars part iTOL's fields
        domain = f"RE|{start + 1}|{start + _CELL}|{spacer.colour}|{label}"
        for first, count in spacer.carriers:
            for row in rows[first : first + count]:
                row.append(domain)
    return rows


def _line(fields: Iterable[object]) -> str:
    return "\t".join(map(str, fields))
