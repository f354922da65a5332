"""The values in a config. They are read as text, and converted before their check."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
    model_validator,
)

from spacerloss.common.errors import InputError, choices, listing, quoted
from spacerloss.common.text import read_text
from spacerloss.model.parameters import Prior

MAX_YAML_BYTES = 1_000_000
NO_VALUE = (None, "", "~", "null")
_OTHER_NAMES = {
    **{"n": "sample_size", "ρ": "rho", "θ": "theta", "alpha": "block_length"},
    "tests": "comparisons",
}
_LAWS = {"uniform", "log_uniform"}

T = TypeVar("T")


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, because YAML takes 1e-3 for a word and 010 for eight."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {quoted(key.value)} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _check_aliases(text: str, place: Path | str) -> None:
    """A few lines of nested aliases can stand for billions of values, or for no end of them."""

    @cache
    def size(node: yaml.Node) -> int:
        if isinstance(node, yaml.MappingNode):
            return 1 + sum(size(key) + size(value) for key, value in node.value)
        return 1 + sum(map(size, node.value)) if isinstance(node, yaml.SequenceNode) else 1

    if sum(map(size, yaml.compose_all(text, yaml.BaseLoader))) > MAX_YAML_BYTES:
        raise InputError(
            f"{place}: its aliases stand for more than the limit of {MAX_YAML_BYTES:,} values."
        )


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a file of `key: value` lines. Values stay text, for the schema to convert.

    Only `extra`, which has no schema, gets the types that YAML gives it.
    """
    text = read_text(path, [], limit=MAX_YAML_BYTES).expandtabs(2)
    try:
        _check_aliases(text, path)
        documents = [document for document in yaml.load_all(text, _TextLoader) if document]
        if documents and isinstance(documents[0], dict) and "extra" in documents[0]:
            documents[0]["extra"] = next(filter(None, yaml.safe_load_all(text)))["extra"]
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: not valid YAML ({error.problem}). Write one `key: value` a line."
        ) from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        raise InputError(f"{path}: not valid YAML. Write one `key: value` a line.") from None
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError(f"{path}: must hold one set of `key: value` lines, such as `rho: 0.5`.")
    return documents[0]


def parse_value(text: str, key: str = "") -> Any:
    """The value of a KEY=VALUE option: a list, a set of keys, or else the text as typed."""
    if key != "extra" and not text.lstrip().startswith(("[", "{", '"', "'")):
        return text
    try:
        _check_aliases(text, f"--config {key}")
        return yaml.load(text, yaml.SafeLoader if key == "extra" else _TextLoader)
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError):
        return text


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
    hint = ""
    if value.startswith(tuple(_LAWS)):  # as the results write it
        hint = ". A prior is written as in {uniform: [0.1, 2]}"
    elif "," in value:
        hint = ". Write decimals with a point, thousands with nothing, lists in brackets"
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
                hint = choices(_OTHER_NAMES.get(key, str(key)), cls.model_fields)
                raise ValueError(f"unknown key {quoted(key)}.{hint}")
        # A key with no value is a key left out, which lets --config remove one.
        # But null.yaml has a name.
        needed = {k for k, v in values.items() if v == "null" and cls.model_fields[k].is_required()}
        return {k: v for k, v in values.items() if v not in NO_VALUE or k in needed}


class _BadPrior(ValueError):
    """On a key that can take a prior."""


class PriorKeys(BaseModel, extra="forbid"):
    """A prior, as a config writes it: the two ends of one law, and the share that draws from it."""

    uniform: tuple[float, float] | None = None
    log_uniform: tuple[float, float] | None = None
    chance: float = 1


def drawable(number: Any, *, has_default: bool) -> Any:
    """The type of a key that takes a `number`, or a prior whose ends are such numbers."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        return _prior(value, handler, has_default) if isinstance(value, dict) else handler(value)

    return Annotated[
        number,
        WrapValidator(validate, json_schema_input_type=number | PriorKeys),
        WrapSerializer(lambda x, plain: x.as_config() if isinstance(x, Prior) else plain(x)),
    ]


def _prior(keys: dict[str, Any], number: ValidatorFunctionWrapHandler, has_default: bool) -> Prior:
    law: Any = next(iter(keys.keys() & _LAWS), None)
    if keys.keys() - {"chance"} != {law}:
        raise _BadPrior(
            "must be a number, or a prior such as {uniform: [0.1, 2]} or {log_uniform: [0.1, 2], "
            f"chance: 0.5}}, but has {f'the keys {listing(list(keys))}' if keys else 'no keys'}"
        )
    ends = [number(end) for end in keys[law]] if isinstance(keys[law], list | tuple) else []
    if len(ends) != 2 or any(isinstance(end, str) for end in ends) or not ends[0] <= ends[1]:
        raise _BadPrior(f"needs two numbers for the ends of '{law}', the lower first, in brackets")
    if law == "log_uniform" and ends[0] <= 0:
        raise _BadPrior("needs ends above 0 for 'log_uniform'")
    if "chance" in keys and not has_default:
        raise _BadPrior("has no default to fall back on, so its prior cannot have a 'chance'")
    with suppress(ValueError, TypeError):
        if 0 <= (chance := as_number(keys.get("chance", 1))) <= 1:
            return Prior(law, float(ends[0]), float(ends[1]), float(chance))
    raise _BadPrior(f"needs a 'chance' from 0 to 1, not {quoted(keys['chance'])}")


def describe(failure: ValidationError) -> str:
    """The first thing that is wrong, as one sentence."""
    error = failure.errors()[0]
    key = ".".join(part for part in error["loc"] if isinstance(part, str) and part != "[key]")
    given, cause = error["input"], error.get("ctx", {}).get("error")
    if error["type"] == "missing":
        problem = "is missing. Add it"
    elif (
        key
        and isinstance(given, dict)
        and given.keys() & _LAWS
        and not isinstance(cause, _BadPrior)
    ):
        problem = (
            "cannot take a prior. Only the rates, the keys for how arrays evolve and are read, and "
            "a simulator's parameters can"
        )
    elif error["type"] == "value_error":
        problem = str(cause)
    else:
        shown = "a list or a set of keys" if isinstance(given, list | dict) else quoted(given)
        problem = f"{error['msg'].replace('Input should', 'must').split(', got')[0]}, not {shown}"
    joint = ": " if problem.startswith("unknown") else " "
    sentence = f"'{key}'{joint}{problem}" if key else problem
    return sentence if sentence.endswith(("?", ".")) else f"{sentence}."
