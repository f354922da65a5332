"""What all figures share: type, colours, names and saving."""

import logging
import sys
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from spacerloss.common.errors import listing
from spacerloss.common.files import through_memory
from spacerloss.common.numerals import number
from spacerloss.common.own_files import CREATOR

PAGE_WIDTH = 7.2  # inches: two columns of a journal
DASHED: dict[str, Any] = {"color": "black", "linewidth": 0.5, "linestyle": (0, (4, 3))}
PDF_METADATA = {"Creator": CREATOR, "CreationDate": None}  # with no date, reruns give equal files
_OPTIONS: dict[str, dict[str, Any]] = {
    # The default compression takes half as long again.
    "png": {"metadata": {"Software": CREATOR}, "pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": PDF_METADATA},
    "svg": {"metadata": {"Creator": CREATOR, "Date": None}},
}
_MOST_PIXELS = 16e6


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    marker: str


# The greys are the paper's. The colours are Okabe and Ito's, which colour-blind readers can tell.
_LOOKS = {
    "equal_spacer": Look("Equal spacers", "#606060", "o"),
    "frequency_spectrum": Look("Frequency spectrum", "#bdbdbd", "s"),
    "presence_pattern": Look("Presence pattern", "#56b4e9", "^"),
    "proven_loss": Look("Proven loss", "#e69f00", "D"),
    "robust_loss": Look("Robust loss", "#009e73", "p"),
    "quote": Look("Quote", "#332288", "<"),
    "clade": Look("The two sides of the root", "#332288", "o"),
    "trailer": Look("The trailer and the rest", "#d55e00", "s"),
    "branch_length": Look("Short branches and long ones", "#44aa99", "^"),
    "loci": Look("Two loci", "#882255", "D"),
}
_SPARE = (("#cc79a7", "P"), ("#0072b2", "v"), ("#8c510a", "X"), ("#8c6bb1", "*"), ("#c9bd1f", "h"))
_LATER_MARKERS = "o<s>d"


def looks(names: Sequence[str]) -> dict[str, Look]:
    """An estimator's look follows from its name, unless another in the same figure has taken it."""
    known = dict(_LOOKS)
    free: list[tuple[str, str]] = []
    for count, name in enumerate(sorted(set(names) - _LOOKS.keys())):
        free = free or list(_SPARE)
        own = _SPARE[zlib.crc32(name.encode()) % len(_SPARE)]
        colour, marker = free.pop(free.index(own) if own in free else 0)
        if again := count // len(_SPARE):  # a colour that comes round again has another marker
            marker = _LATER_MARKERS[(again - 1) % len(_LATER_MARKERS)]
        known[name] = Look(name, colour, marker)
    return {name: known[name] for name in names}


@contextmanager
def journal_style(names: Iterable[str] = ()) -> Iterator[None]:
    """Holds while a figure is drawn and saved. Text is never read as mathematics.

    `names` are the user's words in it. Letters that the usual font lacks come from another font,
    and one warning names those that no font has.
    """
    families, missing = _fonts_for(set("".join(names)))
    if missing:
        print(
            f"Warning: no installed font has {listing(sorted(missing))}, so the figure shows boxes "
            "for them. Install one, such as Noto Sans CJK, or use other names.",
            file=sys.stderr,
        )
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context(
            {
                "font.family": families,
                "font.size": 8,
                "axes.titlesize": 8.5,
                "axes.titlelocation": "left",
                "axes.linewidth": 0.6,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "xtick.major.width": 0.6,
                "ytick.major.width": 0.6,
                "figure.autolayout": False,
                "figure.constrained_layout.use": False,
                "legend.frameon": False,
                "text.parse_math": False,
                "text.usetex": False,
                "hatch.linewidth": 0.3,
                "pdf.fonttype": 42,
                "svg.fonttype": "none",  # text stays text, which an editor can change
                "svg.hashsalt": "spacerloss",
            }
        ),
    ):
        if missing:
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """The usual font families and the installed ones that these letters need, and what is left."""

    def lacking(path: str) -> set[str]:
        font = font_manager.get_font(path)
        return {one for one in letters if one.isprintable() and not font.get_char_index(ord(one))}

    families = list(matplotlib.rcParams["font.family"])
    letters = lacking(font_manager.findfont(font_manager.FontProperties()))
    # Matplotlib's own list of fonts is a cache, which would lack one that was just installed.
    for path in sorted(font_manager.findSystemFonts()) if letters else ():
        with suppress(OSError, RuntimeError):  # a damaged font, or one of bitmaps
            if (left := lacking(path)) != letters:
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                letters = left
                # Many such fonts have no bold face, which Matplotlib would log for each title.
                logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    return families, letters


def rates_on_x(axes: Axes, low: float, high: float) -> None:
    """A logarithmic axis between these rates, with a few round numbers on it."""
    axes.set(xscale="log", xlim=(low, high))
    logarithmic = LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,))
    even = MaxNLocator(5, steps=[1, 2, 5])
    axes.xaxis.set_major_locator(even if high < 10 * low else logarithmic)
    axes.xaxis.set_major_formatter(lambda x, _: number(x))
    axes.xaxis.set_minor_formatter("")


class JournalFigure(Figure):
    """A figure that keeps the style when a user saves it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with journal_style():
            super().savefig(*arguments, **options)


def save(figure: Figure, paths: Iterable[str | Path], *, dpi: int = 300) -> None:
    """Save in the format of each path's ending. A huge figure gets fewer dots to the inch."""
    dpi = min(dpi, int((_MOST_PIXELS / figure.get_size_inches().prod()) ** 0.5))
    # Left to itself, savefig would lay the figure out for each format, in a drawing of its own.
    figure.set_dpi(dpi)
    FigureCanvasAgg(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        kind = Path(path).suffix[1:].lower()
        with through_memory(path) as file:
            figure.savefig(file, format=kind, dpi=dpi, **_OPTIONS.get(kind, {}))
