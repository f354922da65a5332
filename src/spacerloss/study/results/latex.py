"""A table of measures in LaTeX."""

import unicodedata
from collections.abc import Sequence
from itertools import groupby
from string import Template

from spacerloss.study.results.table import Table, place_of

_LINES_PER_FLOAT = 40  # LaTeX would let a longer table run off the page
_FLOAT = Template(r"""\begin{table}
\caption{$caption}
\smallskip\centering\scriptsize\setlength{\tabcolsep}{1.5pt}
\begin{tabular}{@{}$columns@{}}
\hline
$head
$body
\hline
\end{tabular}
\end{table}""")
_SYMBOLS = zip(
    "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ∞≤≥≈",
    """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega infty leq
    geq approx""".split(),  # noqa: SIM905
    strict=True,
)
_TEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"$\\{name}$" for mark, name in _SYMBOLS},
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "-": "-{}",  # no ligature
    "–": "--",
    "−": "$-$",
    **{mark: f"${mark}$" for mark in "<>|"},
    **{mark: f"{{{mark}}}" for mark in "[*"},  # they would belong to the \\ before them
}


def latex(table: Table) -> str:
    """It needs no package. To fit a column, a setting heads its rows, and brackets go below."""
    floats: list[list[str]] = [[]]
    for setting, rows in groupby(table.rows, lambda row: place_of(row, table.keys)):
        lines = [r"\hline"]
        if table.keys:
            title = rf"{{@{{}}l}}{{\itshape {_latex(setting)}}}"
            lines.append(rf"\multicolumn{{{1 + len(table.measures)}}}{title} \\")
        for row in rows:
            values, shares = zip(*table.measured(row), strict=True)
            lines.append(_latex_line([row[table.series], *values]))
            if any(shares):
                lines.append(_latex_line(["", *shares]))
        if floats[-1] and len(floats[-1]) + len(lines) > _LINES_PER_FLOAT:
            floats.append([])
        floats[-1] += lines
    return "\n\n".join(
        _FLOAT.substitute(
            caption=_latex(table.caption) if body is floats[0] else "Continued.",
            columns="l" * (1 + len(table.measures)),
            head=_latex_line(table.headings[len(table.keys) :]),
            body="\n".join(body),
        )
        for body in floats
    )


def _latex(text: str) -> str:
    return "".join(_TEX.get(letter, letter) for letter in text)


def _latex_line(cells: Sequence[str]) -> str:
    return " & ".join(map(_latex, cells)) + r" \\"


def beyond_pdflatex(text: str) -> list[str]:
    """The letters of a LaTeX table that pdfLaTeX may lack: all but Latin ones and their accents."""
    bases = {letter: unicodedata.normalize("NFD", letter)[0] for letter in text}
    return [letter for letter, base in bases.items() if base > "\xff"]
