"""`--where KEY=VALUE`: choosing settings by their values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from spacerloss.common.errors import InputError, choices, listing, quoted

Columns = Mapping[str, Any]  # a setting, as it stands in the tables


@dataclass(frozen=True)
class Where:
    """A setting is chosen if each of these keys has one of its values."""

    wanted: dict[str, list[str]]

    @classmethod
    def parse(cls, entries: Iterable[str], settings: Sequence[Columns]) -> Self:
        """Every key and value must be among `settings`, so that no typing slip hides data."""
        wanted: dict[str, list[str]] = {}
        for entry in entries:
            key, equals, text = (part.strip() for part in entry.partition("="))
            if not equals:
                raise InputError(f"--where takes KEY=VALUE, not {quoted(entry)}.")
            key = "sample_size" if key == "n" and key not in settings[0] else key
            if key not in settings[0]:
                raise InputError(
                    f"--where: the results have no key {quoted(key)}.{choices(key, settings[0])}"
                )
            if not any(_is(setting[key], text) for setting in settings):
                raise InputError(
                    f"--where: no setting has {key} = {quoted(text)}. There are: "
                    f"{values_of(key, settings)}."
                )
            wanted.setdefault(key, []).append(text)
        chosen = cls(wanted)
        if not any(map(chosen.holds, settings)):
            raise InputError("--where: no setting has all of these values at once.")
        return chosen

    def holds(self, setting: Columns) -> bool:
        return all(any(_is(setting[k], t) for t in texts) for k, texts in self.wanted.items())


def values_of(key: str, settings: Iterable[Columns]) -> str:
    values = dict.fromkeys(setting[key] for setting in settings)
    return listing([v if isinstance(v, str) else f"{v:.12g}" for v in values], most=12)


def _is(value: Any, text: str) -> bool:
    if isinstance(value, str):
        return value == text
    try:
        return math.isclose(value, float(text), rel_tol=1e-11)  # the tables have twelve digits
    except ValueError:
        return False
