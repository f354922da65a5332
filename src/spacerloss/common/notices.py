"""What a user should know besides the numbers: what was mended, assumed or distrusted.

Code that notices something makes a `Notice` of some `Kind`. All the words are in the kinds, which
this package's modules list. A report can then sort notices by gravity, and fold many into a line.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from string import Formatter

from spacerloss.common.errors import counted, listing, quoted


class Gravity(IntEnum):
    ROUTINE = 0  # mended in the only sensible way, or no matter for the answer
    CHECK = 1  # could change the answer
    GRAVE = 2  # the answer should not be quoted until this is settled


@dataclass(frozen=True)
class Kind:
    """The texts are templates, which `fill` describes."""

    name: str
    gravity: Gravity
    # A few words for any number of notices together, so it may use only their total `count`.
    brief: str
    detail: str  # one notice in full, from its `count`, its `strains` and its own facts
    advice: str = ""  # what to do. All but the routine kinds say

    def __call__(
        self, strains: Iterable[str] = (), /, *, count: int | None = None, **facts: object
    ) -> "Notice":
        """The `count` is by default that of the strains, or else 1."""
        return Notice(self, tuple(dict.fromkeys(strains)), count, facts)

    def if_any(self, strains: Iterable[str], /, **facts: object) -> list["Notice"]:
        """A notice on these strains, or none if there are none."""
        notice = self(strains, count=None, **facts)
        return [notice] if notice.strains else []

    def counting(self, strains: Iterable[str], /, **facts: object) -> list["Notice"]:
        """As `if_any`, but it counts arrays or spacers: `strains` has the strain of each."""
        listed = list(strains)
        return [self(listed, count=len(listed), **facts)] if listed else []


@dataclass(frozen=True)
class Notice:
    kind: Kind
    strains: tuple[str, ...]
    own_count: int | None  # of something other than strains
    facts: Mapping[str, object]

    @property
    def count(self) -> int:
        return (len(self.strains) or 1) if self.own_count is None else self.own_count

    def __str__(self) -> str:
        return self.text(in_full=False)

    def text(self, *, in_full: bool) -> str:
        """What was noticed, and the advice. In full, no list and no name is cut short."""
        facts = {"strains": self.strains, "count": self.count, **self.facts}
        return f"{_Words(in_full).format(self.kind.detail, **facts)} {self.kind.advice}".strip()


@dataclass
class _Words(Formatter):
    in_full: bool = False

    def quote(self, value: object) -> str:
        return repr(str(value)) if self.in_full else quoted(value)

    def format_field(self, value: object, format_spec: str) -> str:
        if format_spec == "quoted":
            return self.quote(value)
        if isinstance(value, dict):
            pairs = (f" {format_spec} ".join(self.quote(x) for x in pair) for pair in value.items())
            return f"namely {', '.join(pairs)}" if self.in_full else f"such as {next(pairs)}"
        if isinstance(value, list | tuple):
            if self.in_full:
                return ", ".join(map(self.quote, value))
            return listing(value, most=int(format_spec or 5))
        if isinstance(value, int) and format_spec[:1].isalpha():
            return counted(value, *format_spec.split("/"))
        return format(value, format_spec)


def fill(template: str, /, **facts: object) -> str:
    """As `str.format`, with four additions.

    `{name:quoted}` quotes a user's text. `{count:loss/losses}` or `{count:spacer}` counts a noun.
    A list is quoted and cut short after five items, or after three with `{names:3}`.
    Of a dict, `{names:to}` gives the first pair: "such as 'a' to 'b'".
    """
    return _Words().format(template, **facts)
