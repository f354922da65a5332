"""The tables that `estimate` writes: the arrays as they were understood, and the history."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.common.files import safe_names, write_unless_other
from spacerloss.common.text import guarded
from spacerloss.inference.history.ancestors import History
from spacerloss.model.batch import BREAK
from spacerloss.observed.curation.loci import Locus


def write_arrays(path: Path, loci: Sequence[Locus]) -> None:
    """The last three columns are written only if they say anything."""
    used = {
        "strain": True,
        "locus": True,
        "spacers": True,
        "strand": not all(map(_needs_no_strand, loci)),
        "repeat": any(locus.repeat for locus in loci),
        "whole": any(locus.whole for locus in loci),
    }
    rows = [list(used)]
    for locus in loci:
        for strain in sorted(locus):
            spacers = [spacer for piece in locus.pieces(strain) for spacer in (BREAK, *piece)][1:]
            strand = "?" if strain in locus.unsure else "plus"
            whole = {True: "yes", False: "no", None: ""}[locus.whole.get(strain)]
            rows.append([strain, locus.name, ", ".join(spacers), strand, locus.repeat, whole])
    write_table(path, (list(compress(row, used.values())) for row in rows), "--write-arrays")


def _needs_no_strand(locus: Locus) -> bool:
    """It came as a list that states no direction, so the same losses will decide again."""
    return locus.direction is not None and locus.direction.list_turned is False


def write_panel(path: Path, locus: Locus, spacers: Sequence[str]) -> None:
    """As presences again, since a list of spacers would not say that gains went unseen."""
    rows = [["strain", *(f"spacer{place + 1}" for place in range(len(spacers)))]]
    for strain in sorted(locus):
        present = set(locus[strain])
        rows.append([strain, *(str(int(spacer in present)) for spacer in spacers)])
    write_table(path, rows, "--write-arrays")


def write_table(path: Path, rows: Iterable[Sequence[str]], flag: str) -> None:
    ending = path.suffix.lower()
    if ending in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: {flag} writes text. End the name in .tsv or .csv.")
    text = as_table(rows, "," if ending == ".csv" else "\t")
    write_unless_other({path: text}, f"give {flag} another name")


_Row = Sequence[object]


def write_history(folder: Path, histories: Mapping[str, History]) -> None:
    files = {locus: _history_files(history) for locus, history in histories.items()}
    write_by_locus(folder, files, "--history")


def _history_files(history: History) -> dict[str, str]:
    """The texts of the tree, the ancestors and the events, by the files' names."""
    return {
        "tree.nwk": history.tree.newick(history.node_names[len(history.tree.names) :]) + "\n",
        "ancestors.tsv": as_table(_ancestors(history)),
        "events.tsv": as_table(_events(history)),
    }


def write_by_locus(folder: Path, loci: Mapping[str, Mapping[str, str]], flag: str) -> None:
    """Write each locus's files, or none if one exists with other content.

    With several loci, each gets a folder of its own inside `folder`, which `flag` named.
    """
    files = {
        (folder / f"locus_{locus}" if len(loci) > 1 else folder) / name: text
        for locus, own in zip(safe_names(loci), loci.values(), strict=True)
        for name, text in own.items()
    }
    write_unless_other(files, f"give {flag} another folder")


def _ancestors(history: History) -> Iterator[_Row]:
    yield "node", "position", "spacer", "probability"
    for node in reversed(range(len(history.tree.names), history.tree.root + 1)):
        for position, (spacer, chance) in enumerate(history.array(node).items(), 1):
            yield history.node_names[node], position, spacer, f"{chance:.3f}"


def _events(history: History) -> Iterator[_Row]:
    yield "parent", "node", "event", "length", "spacers", "probability"
    for event in history.events:
        ends = (history.node_names[node] for node in (history.tree.parent[event.node], event.node))
        spacers = ", ".join(map(str, event.spacers))
        yield *ends, event.kind, len(event.spacers), spacers, f"{event.probability:.3f}"


def as_table(rows: Iterable[_Row], delimiter: str = "\t") -> str:
    text = io.StringIO()
    cells = ([guarded(str(cell)) for cell in row] for row in rows)
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(cells)
    return text.getvalue()
