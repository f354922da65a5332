"""The tables that `estimate` writes: the arrays as they were understood, and the history."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.common.files import safe_names, write_unless_other
from spacerloss.inference.history.ancestors import History
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.formats.records import BREAK


def write_arrays(path: Path, loci: Sequence[Locus]) -> None:
    """The last three columns are written only if they say anything."""
    used = {
        "strain": True,
        "locus": True,
        "spacers": True,
        "strand": any(locus.unsure for locus in loci),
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
    _write(path, (list(compress(row, used.values())) for row in rows))


def write_panel(path: Path, locus: Locus, spacers: Sequence[str]) -> None:
    """As presences again, since a list of spacers would not say that gains went unseen."""
    rows = [["strain", *(f"spacer{place + 1}" for place in range(len(spacers)))]]
    for strain in sorted(locus):
        present = set(locus[strain])
        rows.append([strain, *(str(int(spacer in present)) for spacer in spacers)])
    _write(path, rows)


def _write(path: Path, rows: Iterable[list[str]]) -> None:
    ending, text = path.suffix.lower(), io.StringIO()
    if ending in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: --write-arrays writes text. End the name in .tsv or .csv.")
    delimiter = "," if ending == ".csv" else "\t"
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    write_unless_other({path: text.getvalue()}, "give --write-arrays another name")


_Row = Sequence[object]


def write_history(folder: Path, histories: Mapping[str, History]) -> None:
    """Write each locus's files, or none if one exists with other content.

    With several loci, each gets a folder of its own inside `folder`.
    """
    files: dict[Path, str] = {}
    for place, history in zip(_places(folder, list(histories)), histories.values(), strict=True):
        ancestors = history.node_names[len(history.tree.names) :]
        files[place / "tree.nwk"] = history.tree.newick(ancestors) + "\n"
        files[place / "ancestors.tsv"] = _history_table(_ancestors(history))
        files[place / "events.tsv"] = _history_table(_events(history))
    try:
        for path in files:
            for above in path.parents:
                if above.is_file():
                    raise InputError(f"{above} is a file. Give --history another folder.")
        write_unless_other(files, "give --history another folder")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written ({error.strerror}).") from None


def _places(folder: Path, loci: list[str]) -> list[Path]:
    return [folder] if len(loci) == 1 else [folder / f"locus_{name}" for name in safe_names(loci)]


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


def _history_table(rows: Iterable[_Row]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_as_text, x) for x in rows)
    return text.getvalue()


def _as_text(cell: object) -> str:
    """A spreadsheet would run a name that starts like a formula, unless an apostrophe leads."""
    return re.sub(r"^(?=[=+@\t\r-])", "'", str(cell))
