"""The short report: the answer, how far to trust it, and what could change it."""

from spacerloss.common.errors import columns, counted
from spacerloss.observed.analysis.findings import Analysis
from spacerloss.observed.report import summary
from spacerloss.observed.report.details import all_details
from spacerloss.observed.report.layout import WIDTH, filled, paragraphs

_MOST_ROWS = 8  # of loci and of comparisons, unless all details are asked for


def as_text(analysis: Analysis, *, details: bool = False) -> str:
    most = None if details else _MOST_ROWS
    answer = _table(summary.loci_table(analysis), most, "smaller locus", "smaller loci")
    answer += filled(summary.unit_sentence(analysis))
    for found in analysis.loci[:most]:
        trust, check = summary.trust_sentence(found, analysis), summary.block_check_sentence(found)
        answer += filled(f"Locus {found.locus.name}: {trust} {check}")

    points = summary.points(analysis)
    checks = ["What to check" if points else "What to check: nothing stands out."]
    checks += [line for grave, text in points for line in filled(text, "! " if grave else "- ")]

    comparisons = _table(summary.comparison_table(analysis), most, "less clear comparison")
    comparisons += [line for note in summary.comparison_notes(analysis) for line in filled(note)]

    rest = all_details(analysis) if details else [[_last_line(summary.routine_counts(analysis))]]
    return paragraphs([answer, checks, comparisons, *rest])


def _last_line(counts: list[str]) -> str:
    """As many counts of routine mending as fit on one line."""
    for shown in range(len(counts), 0, -1):
        more = f" and {counted(len(counts) - shown, 'other note')}" * (shown < len(counts))
        if len(line := f"Routine: {', '.join(counts[:shown])}{more}. See --details.") <= WIDTH:
            return line
    return "--details has every estimator and count."


def _table(rows: summary.Table, most: int | None, noun: str, plural: str = "") -> list[str]:
    """The longest cells are cut until the table fits."""
    shown = rows[: most and most + 1]
    for room in range(60, 10, -1):
        cut = [[c if len(c) <= room else f"{c[: room - 3]}..." for c in row] for row in shown]
        if max(map(len, lines := columns(cut)), default=0) <= WIDTH:
            break
    more = len(rows) - len(shown)
    return lines + [f"... and {counted(more, noun, plural)}, in --details."] * bool(more)
