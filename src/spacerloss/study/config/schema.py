"""The keys of a config, their types and their limits. config/README.md explains each."""

import re
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from spacerloss.errors import nearest, quoted
from spacerloss.estimators import ESTIMATORS
from spacerloss.model.simulate import MAX_FACTOR

MAX_SAMPLE_SIZE = 5_000
MODEL_KEYS = (
    "sample_size",
    "rho",
    "theta",
    "mean_length",
    "gain_factor",
    "block_length",
    "tree_error",
    "growth_rate",
    "demography",
    "tree",
)
_SYMBOLS = {"n": "sample_size", "ρ": "rho", "θ": "theta", "alpha": "block_length"}
_CONFLICTS = (
    ("mean_length", "theta"),
    ("tree", "sample_size"),
    ("tree", "growth_rate"),
    ("tree", "demography"),
    ("demography", "growth_rate"),
)

T = TypeVar("T")


def _number(value: Any) -> Any:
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


def _distinct(values: list[T]) -> list[T]:
    if not values:
        raise ValueError("is an empty list. Give at least one value")
    seen = set()
    for value in values:
        if value in seen:
            raise ValueError(f"lists {value} twice. Remove one")
        seen.add(value)
    return values


def _estimator(name: str) -> str:
    if name in ESTIMATORS or re.fullmatch(r"\w+(\.\w+)*:\w+", name):
        return name
    raise ValueError(
        f"names the unknown estimator {quoted(name)}.{nearest(name, ESTIMATORS, cutoff=0)} "
        "One of your own is written module:function"
    )


Real = Annotated[float, BeforeValidator(_number), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_number)]
Rate = Annotated[Real, Field(gt=0, le=1e30)]
Sweep = Annotated[
    list[T],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    AfterValidator(_distinct),
]


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            raise ValueError(f"must hold keys from: {', '.join(cls.model_fields)}")
        for key in values:
            if key not in cls.model_fields:
                hint = nearest(_SYMBOLS.get(key, str(key)), cls.model_fields, cutoff=0)
                raise ValueError(f"unknown key {quoted(key)}.{hint}")
        # A key with no value is a key left out, which lets --config remove one.
        return {k: v for k, v in values.items() if v not in (None, "", "~", "null")}


class FigureOptions(_Keys):
    x: str | None = None
    columns: str | None = None
    y_max: Annotated[Real, Field(gt=0, le=1e6)] | None = None


class Config(_Keys):
    name: str
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 1
    replicates: Annotated[Whole, Field(ge=1, le=10_000_000)] = 1000
    sample_size: Sweep[Annotated[Whole, Field(ge=2, le=MAX_SAMPLE_SIZE)]] | None = None
    rho: Sweep[Rate]
    theta: Sweep[Rate] | None = None
    mean_length: Sweep[Rate] | None = None
    gain_factor: Sweep[Annotated[Real, Field(ge=0, le=MAX_FACTOR)]] = [1.0]
    block_length: Sweep[Annotated[Real, Field(ge=1, le=MAX_FACTOR)]] = [1.0]
    tree_error: Sweep[Annotated[Real, Field(ge=0, le=5)]] = [0.0]
    growth_rate: Sweep[Annotated[Real, Field(ge=0, le=1e6)]] | None = None
    demography: Sweep[str] | None = None
    tree: Sweep[str] | None = None
    estimators: Sweep[Annotated[str, AfterValidator(_estimator)]] = list(ESTIMATORS)
    batch_size: Annotated[Whole, Field(ge=1)] | None = None
    figure: FigureOptions = FigureOptions()

    def sweep(self) -> dict[str, list[Any]]:
        """The model keys that have values, with their values."""
        return {key: values for key in MODEL_KEYS if (values := getattr(self, key))}

    @field_validator("name")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.-]{0,59}", name):
            raise ValueError(
                f"must be a plain folder name, not {quoted(name)}. Use up to 60 letters, digits, "
                "dots, hyphens and underscores"
            )
        return name

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        sweep = self.sweep()
        for one, other in _CONFLICTS:
            if one in sweep and other in sweep:
                raise ValueError(f"'{one}' and '{other}' conflict. Give only one of them")
        for one, other in (("mean_length", "theta"), ("sample_size", "tree")):
            if one not in sweep and other not in sweep:
                raise ValueError(f"'{one}' is missing. Give it, or '{other}' instead")
        for option, key in (("x", self.figure.x), ("columns", self.figure.columns)):
            if key is not None and key not in sweep:
                raise ValueError(
                    f"'figure.{option}' must be a model key of this experiment, not "
                    f"{quoted(key)}. It has: {', '.join(sweep)}"
                )
        if self.figure.x and self.figure.x == self.figure.columns:
            raise ValueError("'figure.x' and 'figure.columns' must be different keys")
        return self
