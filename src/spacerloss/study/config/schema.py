"""The keys of a config, their types and their limits. config/README.md explains each."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    create_model,
    field_validator,
    model_serializer,
    model_validator,
)

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.inference.comparisons import COMPARISONS
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.statistics import STATISTICS
from spacerloss.model.parameters import DEPARTURES, MAX_FACTOR, Prior
from spacerloss.study.config.fields import (
    NO_VALUE,
    Keys,
    Label,
    Rate,
    Real,
    Sweep,
    Switch,
    Whole,
    as_number,
    describe,
    drawable,
    listed,
    some,
)
from spacerloss.study.config.methods import variants
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR, ROLES, STATISTIC, Role
from spacerloss.study.config.settings import DEFAULTS, MODEL_KEYS

MAX_VARIANTS = 100  # estimators from one entry
_FUNCTION = r"\w+(\.\w+)*:\w+"
MAX_SAMPLE_SIZE = 5_000
_CONFLICTS = (
    ("mean_length", "theta"),
    ("tree", "trees"),
    *itertools.product(
        ("tree", "trees"),
        ("sample_size", "growth_rate", "demography", "beta_alpha", "sampling_span"),
    ),
    *itertools.product(("demography",), ("growth_rate", "beta_alpha", "sampling_span")),
)
_OURS = {ESTIMATOR: (*ESTIMATORS, "quote"), STATISTIC: STATISTICS, COMPARISON: COMPARISONS}
SIZE_KEYS = ("sample_size", "mean_length", "theta")  # of which a study can tell how much it takes

# The columns of the results beside the model keys. A simulator's parameter cannot be called so.
_COLUMN = (
    r"scenario|simulator|priors|replicates?|estimator|reference|comparison|results|strains|arrays"
    r"|tree_file|status|zero|infinite|undefined|failed|intervals|(interval_|log_)?pairs"
    r"|theta_estimates|(rho|theta)_(hat|low|high|q\d\d|rmse|coverage)"
    r"|(q\d\d|bias|(log_)?rmse|within_20|coverage|width|rejected"
    r"|(log_)?mse_ratio|(bias|coverage|within_20)_difference)(_mcse)?"
)
RENAMED = "parameter_"  # before such a name in stored results, from when it was allowed
DEFAULT_ESTIMATORS = (
    "equal_spacer",
    "frequency_spectrum",
    "presence_pattern",
    "proven_loss",
    "quote",
)


def _method(role: Role) -> Callable[[str], str]:
    def known(name: str) -> str:
        if name in _OURS[role] or re.fullmatch(_FUNCTION, name):
            return name
        raise ValueError(
            f"names the unknown {role.name} {quoted(name)}.{choices(name, _OURS[role])} "
            "One of your own is written module:function"
        )

    return known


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
    if not str(value).isprintable():
        raise ValueError("must be on one line")
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


_Values = Annotated[list[Any], BeforeValidator(lambda x: listed(_text(x))), AfterValidator(some)]


def _number_or_text(value: Any) -> Any:
    if isinstance(value, list | dict):
        raise ValueError("must be a number or a word, or a list of them")
    try:
        number = as_number(value)
    except ValueError:
        return str(value)
    return number if abs(number) < 2**63 else str(value)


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


class _MethodEntry(_Entry):
    name: Label | None = None
    options: dict[str, _Values] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _fits_its_method(self) -> Self:
        if self.files and ":" not in (use := self.given().get("use", ":")):
            raise ValueError(f"has 'files' for {use}, which reads none")
        if (count := math.prod(map(len, self.options.values()))) > MAX_VARIANTS:
            raise ValueError(
                f"has options that make {count:,} methods, past the limit of {MAX_VARIANTS}"
            )
        return self


class EstimatorEntry(_MethodEntry):
    use: Annotated[str, AfterValidator(_method(ESTIMATOR))] | None = None
    command: Annotated[str, Field(min_length=1)] | None = None
    timeout: Annotated[Real, Field(gt=0, le=1e6)] | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if bool(self.use) == bool(self.command):
            raise ValueError("needs either 'use' or 'command' in each entry")
        if self.timeout and not self.command:
            raise ValueError("has a 'timeout' without a 'command'. Only a command can be stopped")
        return self


class StatisticEntry(_MethodEntry):
    use: Annotated[str, AfterValidator(_method(STATISTIC))]


class ComparisonEntry(_MethodEntry):
    use: Annotated[str, AfterValidator(_method(COMPARISON))]
    null_at: dict[str, Annotated[float | str, BeforeValidator(_number_or_text)]] = Field(
        default_factory=dict
    )

    @field_validator("null_at")
    @classmethod
    def _as_settings_have_them(cls, values: dict[str, float | str]) -> dict[str, float | str]:
        """`null_at` with words such as `false` as the numbers that settings have for them."""
        words = {key: x for key, x in values.items() if isinstance(x, str) and key in MODEL_KEYS}
        read = {key: own[0] for key, own in ModelKeys.model_validate(words).given().items()}
        # Without a second locus, no two loci differ.
        return values | read | ({"locus_factor": 1} if values.get("locus_factor") == 0 else {})


def _or_a_word(check: Callable[[str], str]) -> BeforeValidator:
    """One word is short for `{use: word}`."""
    return BeforeValidator(lambda x: x if isinstance(x, dict) else {"use": check(str(x).strip())})


Estimator = Annotated[EstimatorEntry, _or_a_word(_method(ESTIMATOR))]
Statistic = Annotated[StatisticEntry, _or_a_word(_method(STATISTIC))]
Comparison = Annotated[ComparisonEntry, _or_a_word(_method(COMPARISON))]
Simulator = Annotated[SimulatorEntry, _or_a_word(_function)]


def is_taken(name: str) -> bool:
    return name in MODEL_KEYS or bool(re.fullmatch(_COLUMN, name))


def _parameter(name: str) -> str:
    if not name.isidentifier() or is_taken(name):
        raise ValueError(
            "must be one word that is neither a model key nor a column of the results. Give it "
            "another name"
        )
    return name


class FigureOptions(Keys):
    x: str | None = None
    columns: str | None = None
    y_max: Annotated[Real, Field(gt=0, le=1e6)] | None = None


class Targets(Keys):
    precision: Annotated[Real, Field(gt=0, lt=1)] = 0.2
    certainty: Annotated[Real, Field(gt=0, lt=1)] = 0.95
    power: Annotated[Real, Field(gt=0, lt=1)] = 0.8


def _array_keys() -> dict[str, Any]:
    """The fields for the model of arrays, each of which takes numbers and priors."""
    types = dict.fromkeys(("rho", "theta", "mean_length"), drawable(Rate, has_default=False))
    for name, one in DEPARTURES.items():
        bounds = Field(ge=one.low, le=one.high)
        number: Any = Annotated[Whole, bounds] if one.whole else Annotated[Real, bounds]
        types[name] = drawable(number, has_default=True)
    return {name: (Sweep[kind] | None, None) for name, kind in types.items()}  # type: ignore[valid-type]


if TYPE_CHECKING:
    _ArrayKeys = Keys
    _Parameter = Any
else:
    _ArrayKeys = create_model("ArrayKeys", __base__=Keys, **_array_keys())
    _Parameter = drawable(
        Annotated[int | float | str, BeforeValidator(_number_or_text)], has_default=False
    )


class ModelKeys(_ArrayKeys):
    """The model keys of a config, or of one of its scenarios."""

    sample_size: Sweep[Annotated[Whole, Field(ge=2, le=MAX_SAMPLE_SIZE)]] | None = None
    tree_error: Sweep[Annotated[Real, Field(ge=0, le=5)]] | None = None
    inferred_tree: Sweep[Switch] | None = None
    locus_factor: Sweep[Annotated[Real, Field(ge=0, le=MAX_FACTOR)]] | None = None
    growth_rate: Sweep[Annotated[Real, Field(ge=0, le=1e6)]] | None = None
    demography: Sweep[str] | None = None
    tree: Sweep[str] | None = None
    trees: Sweep[str] | None = None
    # Above this msprime's sampler fails, and at 2 the coalescent would be Kingman's.
    beta_alpha: Sweep[Annotated[Real, Field(gt=1, le=1.99)]] | None = None
    sampling_span: Sweep[Annotated[Real, Field(ge=0, le=1e6)]] | None = None
    parameters: dict[
        Annotated[str, AfterValidator(_parameter)],
        Sweep[_Parameter],
    ] = Field(default_factory=dict)

    def given(self) -> dict[str, list[Any]]:
        own = {key: values for key in MODEL_KEYS if (values := getattr(self, key))}
        return own | self.parameters

    @model_validator(mode="after")
    def _no_conflict(self) -> Self:
        for one, other in _CONFLICTS:
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"'{one}' and '{other}' conflict. Give only one of them")
        return self


class Config(ModelKeys):
    name: str
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 1
    replicates: Annotated[Whole, Field(ge=1, le=10_000_000)] = 1000
    scenarios: dict[
        Label,
        Annotated[ModelKeys, BeforeValidator(lambda keys: {} if keys in NO_VALUE else keys)],
    ] = Field(default_factory=dict)
    estimators: Annotated[list[Estimator], BeforeValidator(listed)] = Field(
        [EstimatorEntry(use=name) for name in DEFAULT_ESTIMATORS]
    )
    reference: str | None = None
    statistics: Annotated[list[Statistic], BeforeValidator(listed)] = Field(default_factory=list)
    comparisons: Annotated[list[Comparison], BeforeValidator(listed)] = Field(default_factory=list)
    targets: Targets = Targets()
    simulator: Simulator | None = None
    batch_size: Annotated[Whole, Field(ge=1)] | None = None
    figure: FigureOptions = FigureOptions()
    extra: Any = Field(None, exclude=True)  # for a user's own rules, and no part of the results

    def sweeps(self) -> dict[str, dict[str, list[Any]]]:
        """Each scenario's model keys with their values. Without scenarios there is one, called "".

        A scenario's key replaces the config's, and any of the config's that it conflicts with.
        """
        result = {}
        for name, scenario in (self.scenarios or {"": ModelKeys()}).items():
            own = scenario.given()
            rivals = {key for pair in _CONFLICTS if own.keys() & set(pair) for key in pair}
            merged = {k: v for k, v in self.given().items() if k not in rivals} | own
            result[name] = {k: merged[k] for k in (*MODEL_KEYS, *self.parameters) if k in merged}
        return result

    def sweep(self) -> dict[str, list[Any]]:
        """What figures are laid out by. A key that only tells scenarios apart has one value."""
        scenarios = [{"scenario": list(self.scenarios)}] if self.scenarios else []
        return longest_lists([*self.sweeps().values(), *scenarios])

    def swept(self) -> tuple[str, ...]:
        """The keys that tell its settings apart."""
        return tuple(key for key, values in self.sweep().items() if len(values) > 1)

    def is_large_sweep(self) -> bool:
        """Whether it needs an overview. A dozen settings of two keys fit side by side."""
        sweeps = self.sweeps().values()
        settings = sum(math.prod(map(len, sweep.values())) for sweep in sweeps)
        return settings > 12 or sum(len(values) > 1 for values in self.sweep().values()) > 2

    def listed(self, role: Role) -> list[dict[str, Any]]:
        """The entries for one kind of method, as they were given."""
        entries = [entry.given() for entry in getattr(self, role.key)]
        if role is COMPARISON:  # one that is listed twice counts once
            return [entry for place, entry in enumerate(entries) if entry not in entries[:place]]
        return entries

    def entries(self, role: Role) -> dict[str, dict[str, Any]]:
        """The entry behind each method of one kind, by the method's name."""
        return {name: entry for entry in self.listed(role) for name, _ in variants(entry)}

    def roles(self) -> list[Role]:
        """The kinds of method that it has."""
        return [role for role in ROLES.values() if getattr(self, role.key)]

    def asks_how_many(self) -> bool:
        """Whether it can tell how many strains, or how long arrays, are enough."""
        return bool(self.estimators or self.comparisons) and any(
            key in SIZE_KEYS for key in self.swept()
        )

    def drawn(self) -> list[str]:
        """The keys that have a prior in some setting."""
        lists = (pair for sweep in self.sweeps().values() for pair in sweep.items())
        keys = (key for key, values in lists if any(isinstance(one, Prior) for one in values))
        return list(dict.fromkeys(keys))

    def resolved(self) -> dict[str, Any]:
        """A config with the same meaning that spells out every default."""
        given = self.model_dump(exclude_none=True)
        return given | {key: [value] for key, value in DEFAULTS.items() if key not in given}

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
        if not self.roles():
            raise ValueError(
                "'estimators' is an empty list. Give at least one, or 'statistics' or 'comparisons'"
            )
        for name in (name for entry in self.comparisons for name in entry.null_at):
            if name not in (known := dict.fromkeys([*MODEL_KEYS, *self.parameters])):
                raise ValueError(
                    f"'null_at' has the unknown key {quoted(name)}.{choices(name, known)}"
                )
        if self.parameters and not self.simulator:
            raise ValueError("'parameters' are for a 'simulator' of your own. Name one")
        for name, scenario in self.scenarios.items():
            if lacking := scenario.parameters.keys() - self.parameters.keys():
                raise ValueError(
                    f"the scenario {quoted(name)} sets {quoted(min(lacking))}, which 'parameters' "
                    "lacks. Give it a value there too"
                )
        for name, sweep in self.sweeps().items():
            for one, *others in (
                ("rho",),
                ("mean_length", "theta"),
                ("sample_size", "tree", "trees"),
            ):
                if not sweep.keys() & {one, *others}:
                    where = f" for the scenario {quoted(name)}" if name else ""
                    mend = f"Give it, or '{others[0]}' instead" if others else "Add it"
                    raise ValueError(f"'{one}' is missing{where}. {mend}")
        known = dict.fromkeys([*self.sweep(), *DEFAULTS])
        for option, key in (("x", self.figure.x), ("columns", self.figure.columns)):
            if key is not None and key not in known:
                raise ValueError(
                    f"'figure.{option}' must be a model key of this experiment, not "
                    f"{quoted(key)}. It has: {', '.join(self.sweep())}"
                )
        if self.figure.x and self.figure.x == self.figure.columns:
            raise ValueError("'figure.x' and 'figure.columns' must be different keys")
        return self


def longest_lists(sweeps: Iterable[Mapping[str, list[Any]]]) -> dict[str, list[Any]]:
    """Each key with its values in the sweep that has most of them."""
    longest: dict[str, list[Any]] = {}
    for sweep in sweeps:
        longest |= {key: own for key, own in sweep.items() if len(own) > len(longest.get(key, []))}
    return longest


def stored_config(values: Any, file: Path) -> Config:
    """The config in a run's provenance. A parameter whose name is now taken gets another."""

    def renamed(keys: dict[str, Any]) -> dict[str, Any]:
        own = keys.get("parameters", {}).items()
        return keys | {"parameters": {RENAMED * is_taken(name) + name: x for name, x in own}}

    scenarios = {name: renamed(keys) for name, keys in values.get("scenarios", {}).items()}
    taken = set(filter(is_taken, values.get("parameters", {})))
    figure = {k: RENAMED + x if x in taken else x for k, x in values.get("figure", {}).items()}
    try:
        return Config.model_validate(renamed(values) | {"scenarios": scenarios, "figure": figure})
    except ValidationError as error:
        raise InputError(f"{file} holds no config that can be read: {describe(error)}") from None
