"""The kinds of value in a config. Values arrive as text, and are converted before their check."""

from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from spacerloss.common.errors import choices, quoted

NO_VALUE = (None, "", "~", "null")
_SYMBOLS = {"n": "sample_size", "ρ": "rho", "θ": "theta", "alpha": "block_length"}

T = TypeVar("T")


def as_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {value}")
    if not isinstance(value, str):
        return value
    for convert in (int, float):
        try:
            return convert(value.replace("−", "-"))
        except ValueError:
            continue
    hint = ". Write decimals with a point, thousands with nothing, lists in brackets" * (
        "," in value
    )
    raise ValueError(f"must be a number, not {quoted(value)}{hint}")


def some(values: list[T]) -> list[T]:
    if not values:
        raise ValueError("is an empty list. Give at least one value")
    return values


def _distinct(values: list[T]) -> list[T]:
    seen = set()
    for value in some(values):
        if value in seen:
            raise ValueError(f"lists {value} twice. Remove one")
        seen.add(value)
    return values


def listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _label(name: str) -> str:
    if not (0 < len(name) <= 60 and name.isprintable()):
        raise ValueError("must be a name of 1 to 60 characters on one line")
    return name


def _yes_or_no(value: Any) -> int:
    answers = {"false": 0, "no": 0, "0": 0, "true": 1, "yes": 1, "1": 1}
    if str(value).lower() not in answers:
        raise ValueError(f"must be true or false, not {quoted(value)}")
    return answers[str(value).lower()]


Switch = Annotated[int, BeforeValidator(_yes_or_no)]
Real = Annotated[float, BeforeValidator(as_number), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(as_number)]
Label = Annotated[str, AfterValidator(_label)]
Rate = Annotated[Real, Field(gt=0, le=1e30)]
Sweep = Annotated[
    list[T],
    BeforeValidator(listed),
    AfterValidator(_distinct),
]


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            raise ValueError(f"must hold keys from: {', '.join(cls.model_fields)}")
        for key in values:
            if key not in cls.model_fields:
                hint = choices(_SYMBOLS.get(key, str(key)), cls.model_fields)
                raise ValueError(f"unknown key {quoted(key)}.{hint}")
        # A key with no value is a key left out, which lets --config remove one.
        return {k: v for k, v in values.items() if v not in NO_VALUE}


def describe(failure: ValidationError) -> str:
    """The first thing that is wrong, as one sentence."""
    error = failure.errors()[0]
    key = ".".join(part for part in error["loc"] if isinstance(part, str) and part != "[key]")
    if error["type"] == "missing":
        problem = "is missing. Add it"
    elif error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    else:
        given = error["input"]
        shown = "a list or a set of keys" if isinstance(given, list | dict) else quoted(given)
        problem = f"{error['msg'].replace('Input should', 'must').split(', got')[0]}, not {shown}"
    sentence = f"'{key}'{':' * problem.startswith('unknown')} {problem}" if key else problem
    return sentence if sentence.endswith(("?", ".")) else f"{sentence}."
