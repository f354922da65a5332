"""How a config names an estimator or a simulator: by one word, or by a set of keys."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_serializer, model_validator

from spacerloss.common.errors import choices, quoted
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.study.config.fields import Keys, Label, Real, listed, some

MAX_VARIANTS = 100  # estimators from one entry
_FUNCTION = r"\w+(\.\w+)*:\w+"


def _estimator(name: str) -> str:
    if name in ESTIMATORS or re.fullmatch(_FUNCTION, name):
        return name
    raise ValueError(
        f"names the unknown estimator {quoted(name)}.{choices(name, ESTIMATORS)} "
        "One of your own is written module:function"
    )


def _function(name: str) -> str:
    if not re.fullmatch(_FUNCTION, name):
        raise ValueError(f"must be written module:function, not {quoted(name)}")
    return name


def _text(value: Any) -> Any:
    """A module's config holds Python's values. They become what a file would have held."""
    if isinstance(value, list | tuple):
        return [_text(item) for item in value]
    if isinstance(value, dict):
        raise ValueError("must be a number, a word, or a list of them")
    text = "null" if value is None else str(value).lower() if isinstance(value, bool) else value
    if not str(text).isprintable():
        raise ValueError("must be on one line")
    return str(text)


_Values = Annotated[list[Any], BeforeValidator(lambda x: listed(_text(x))), AfterValidator(some)]


class _Entry(Keys):
    files: Annotated[list[str], BeforeValidator(listed)] = Field(default_factory=list)

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in self if value}

    @model_serializer
    def _as_written(self) -> Any:
        given = self.given()
        return given["use"] if given.keys() == {"use"} else given


class SimulatorEntry(_Entry):
    use: Annotated[str, AfterValidator(_function)]


class EstimatorEntry(_Entry):
    use: Annotated[str, AfterValidator(_estimator)] | None = None
    command: Annotated[str, Field(min_length=1)] | None = None
    name: Label | None = None
    options: dict[str, _Values] = Field(default_factory=dict)
    timeout: Annotated[Real, Field(gt=0, le=1e6)] | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if bool(self.use) == bool(self.command):
            raise ValueError("needs either 'use' or 'command' in each entry")
        if self.timeout and not self.command:
            raise ValueError("has a 'timeout' without a 'command'. Only a command can be stopped")
        if self.files and self.use in ESTIMATORS:
            raise ValueError(f"has 'files' for {self.use}, which reads none")
        if (count := math.prod(map(len, self.options.values()))) > MAX_VARIANTS:
            raise ValueError(
                f"has options that make {count:,} estimators, past the limit of {MAX_VARIANTS}"
            )
        return self


def _or_a_word(check: Callable[[str], str]) -> BeforeValidator:
    """One word is short for `{use: word}`."""
    return BeforeValidator(lambda x: x if isinstance(x, dict) else {"use": check(str(x).strip())})


Estimator = Annotated[EstimatorEntry, _or_a_word(_estimator)]
Simulator = Annotated[SimulatorEntry, _or_a_word(_function)]
