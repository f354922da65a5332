"""A survey as text, as JSON, as tables and as a page."""

from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError
from spacerloss.common.files import whole_or_nothing
from spacerloss.common.own_files import refuse_unless_own
from spacerloss.observed.report.methods import CITATION
from spacerloss.observed.report.record import dumped
from spacerloss.observed.report.rows import COLUMNS, as_cell
from spacerloss.observed.report.tables import as_table
from spacerloss.observed.report.text import cut_table, filled, paragraphs
from spacerloss.observed.survey import words
from spacerloss.observed.survey.methods import methods
from spacerloss.observed.survey.survey import OfUnit, Pooled, Survey

_MOST_ROWS, _MOST_PROBLEMS = 20, 5  # on a terminal
_OF_LOCI = ["group", *COLUMNS, "clock", "pooled", "problem"]
_OF_POOLS = ["unit", "label", *(one.name for one in fields(Pooled)), "p_value"]
_TABLES = {"loci.tsv": _OF_LOCI, "pooled.tsv": _OF_POOLS}
_PAGE, _FIGURES = "survey.html", ("forest.png", "forest.pdf", "forest.svg")


def check_folder(folder: Path, sheet: Path) -> None:
    """An earlier survey's files are replaced, and no others."""
    for above in filter(Path.is_file, (folder, *folder.parents)):
        raise InputError(f"--out {folder}: {above} is a file, not a folder.")
    for name in (_PAGE, *_FIGURES):
        refuse_unless_own(folder / name, "--out")
    for name, columns in _TABLES.items():
        path, start = folder / name, "\t".join(columns[:5]).encode()
        if path.exists() and path.samefile(sheet):
            raise InputError(f"{path} is the sheet, and would be replaced. Give it another name.")
        if path.exists() and not path.read_bytes().startswith(start):
            raise InputError(
                f"{path} exists already, and is no table of a survey. Remove it, or give --out "
                "another folder."
            )


def as_text(survey: Survey, folder: Path) -> str:
    parts = []
    for one in survey.units:
        loci = words.loci_table(one, survey.by)
        labels = words.labels_table(one, survey.by)
        tested = filled(" ".join(words.comparison_sentences(one, survey.by)))
        parts += [
            [f"{words.heading(one)}:", *cut_table(loci, _MOST_ROWS, "more", "more", "loci.tsv")],
            [line for sentence in words.pooled_sentences(one) for line in filled(sentence)],
            [*cut_table(labels, _MOST_ROWS, "more", "more", "pooled.tsv"), *tested],
        ]
    if problems := words.problems(survey):
        lines = [line for one in problems[:_MOST_PROBLEMS] for line in filled(one, "- ")]
        more = ["loci.tsv has the others."] if problems[_MOST_PROBLEMS:] else []
        parts.append([f"{words.unread(survey)} could not be read:", *lines, *more])
    files = [f"Table:  {folder / 'loci.tsv'}, with what to check for each locus"]
    if survey.units:
        files += [f"Figure: {folder / _FIGURES[0]}", f"Page:   {folder / _PAGE}, with the methods"]
    return paragraphs([*parts, files])


def as_json(survey: Survey) -> str:
    def record(one: OfUnit) -> dict[str, Any]:
        return {
            "unit": one.unit,
            "pooled": one.pooled and asdict(one.pooled),
            "by": {label: asdict(pooled) for label, pooled in one.by.items()},
            "p_value": one.p_value,
        }

    first, *others = survey.units or [OfUnit("", [], None, {}, None)]
    rest = {"other_units": list(map(record, others)), "loci": list(_loci(survey))}
    return dumped(record(first) | rest)


def _loci(survey: Survey) -> Iterator[dict[str, Any]]:
    """The rows of loci.tsv. A group that could not be read has one too."""
    for entry, members, outcome in zip(
        survey.entries, survey.members, survey.outcomes, strict=True
    ):
        row: dict[str, Any] = dict.fromkeys(_OF_LOCI) | {"group": entry.group}
        for name, label in entry.labels.items():
            if name != "cas_type":
                row[f"sheet_{name}" if name in _OF_LOCI else name] = label
        if problem := outcome.problem:
            typed = {"locus": entry.locus, "cas_type": entry.labels.get("cas_type")}
            yield row | typed | {"pooled": "no", "problem": problem}
        for one in members:
            pooled = f"no: {one.why_not_pooled}" if one.why_not_pooled else "yes"
            yield row | asdict(one.row) | {"clock": outcome.clock, "pooled": pooled}


def _pools(survey: Survey) -> Iterator[dict[str, Any]]:
    for one in survey.units:
        for label, pooled in {"": one.pooled, **one.by}.items():
            if pooled:
                p_value = None if label else one.p_value
                yield {"unit": one.unit, "label": label, **asdict(pooled), "p_value": p_value}


def write_files(survey: Survey, folder: Path, *, source: str, command: str) -> None:
    """`source` names the sheet in the page's title, and `command` is the one that was given."""
    loci = list(_loci(survey))
    _write_table(folder / "loci.tsv", list(loci[0]), loci)
    _write_table(folder / "pooled.tsv", _OF_POOLS, list(_pools(survey)))
    for name in (_PAGE, *_FIGURES):  # an earlier survey's must not pass for this one's
        (folder / name).unlink(missing_ok=True)
    if survey.units:
        # Imported here, since Matplotlib and Jinja take long to load.
        from spacerloss.observed.survey.forest import write_forest

        write_forest(survey, [folder / name for name in _FIGURES])
        _write_page(survey, folder, source, command)


def _write_table(path: Path, columns: list[str], rows: Sequence[Mapping[str, Any]]) -> None:
    text = as_table([columns, *([as_cell(row[key]) for key in columns] for row in rows)])
    with whole_or_nothing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def _write_page(survey: Survey, folder: Path, source: str, command: str) -> None:
    from spacerloss.common.pages import write_page

    units = [
        {
            "heading": words.heading(one),
            "sentences": list(words.pooled_sentences(one)),
            "labels": words.labels_table(one, survey.by),
            "compared": " ".join(words.comparison_sentences(one, survey.by)),
            "table": words.loci_table(one, survey.by),
            "rows": [member.row for member in one.members],
        }
        for one in survey.units
    ]
    write_page(
        folder / _PAGE,
        Path(__file__).with_name("survey.html"),
        source=source,
        units=units,
        figure=b64encode((folder / _FIGURES[0]).read_bytes()).decode(),
        problems=words.problems(survey),
        methods=methods(survey),
        command=command,
        citation=CITATION,
    )
