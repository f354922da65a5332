"""Text for a terminal."""

import textwrap
from collections.abc import Iterable

WIDTH = 100


def filled(text: str, bullet: str = "") -> list[str]:
    indent = " " * len(bullet)
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def paragraphs(parts: Iterable[list[str]]) -> str:
    """Lists of lines, with a blank line between those that hold any."""
    return "\n\n".join("\n".join(lines) for lines in parts if lines)
