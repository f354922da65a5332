"""From config files to a checked experiment: its settings, input files and estimators."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from spacerloss.common.errors import InputError, choices, counted, listing, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.batch import MAX_SPACERS
from spacerloss.model.burn_in import burn_in
from spacerloss.model.newick import read_tree, read_trees
from spacerloss.model.parameters import DEPARTURES, Model, Prior
from spacerloss.model.trees import Trees
from spacerloss.study import shipped
from spacerloss.study.config.demography import read_demography
from spacerloss.study.config.fields import describe, read_yaml
from spacerloss.study.config.methods import Method, find_methods
from spacerloss.study.config.plugins import Plugin
from spacerloss.study.config.roles import ESTIMATOR
from spacerloss.study.config.schema import MAX_SAMPLE_SIZE, Config
from spacerloss.study.config.settings import FILE_KEYS, MODEL_KEYS, InputFile, Setting
from spacerloss.study.config.watched import NoSuchFile, Watched, locate, require

MAX_SETTINGS = 10_000
_SMALLEST = 1e-30
# Of growth_rate × sampling_span. The oldest strains would merge within a rounding error of time.
_MOST_GROWTH = 15

TREES_UNUSED = Kind(
    "trees_unused",
    Gravity.CHECK,
    "Some of the trees are not used",
    "{place} holds {trees:,} trees{after}, but {replicates:replicate} use only the first "
    "{replicates:,}.",
    "Thin the trees, or add replicates.",
)


@dataclass(frozen=True)
class Experiment:
    config: Config
    source: str  # the config file, to tell it from another that uses the same name
    settings: list[Setting]
    methods: list[Method]
    warnings: list[Notice]
    files: Watched  # those of trees and demographies

    @property
    def simulator(self) -> Plugin | None:
        return self.settings[0].simulator

    @property
    def summary(self) -> str:
        size = counted(len(self.settings), "setting"), counted(self.config.replicates, "replicate")
        names = ", ".join(method.name for method in self.methods)
        return f"{self.config.name}: {' × '.join(size)}, with {names}."

    def watched(self) -> list[Watched]:
        """The users' files that must stay as they are during a run."""
        own = [self.simulator, *(m.plugin or m.command for m in self.methods)]
        return [self.files, *(one.files for one in own if one)]

    @property
    def reference(self) -> str:
        """The estimator that the others are compared with. With none, the first method."""
        return self.config.reference or self.methods[0].name


@dataclass(frozen=True)
class ConfigSource:
    """Config files, later ones over earlier ones, and overrides over all.

    With no file, the overrides are the whole config of the Snakemake module called `module`.
    """

    files: Sequence[Path]
    overrides: Mapping[str, Any]
    module: str = ""

    def config(self) -> Config:
        name = self.files[-1].stem if self.files else self.module
        values = layered([{"name": name}, *map(read_yaml, self.files), self.overrides])
        with self._naming_itself():
            return Config.model_validate(values)

    def experiment(self) -> Experiment:
        config, files = self.config(), self.files
        # Files and modules are looked for in the working directory, and then beside the config.
        folders = [Path.cwd(), *(file.resolve().parent for file in reversed(files))]
        warnings: list[Notice] = []
        with self._naming_itself():
            settings = find_settings(config, folders, warnings)
            methods = find_methods({role: config.listed(role) for role in config.roles()}, folders)
            check_reference(config.reference, list(config.entries(ESTIMATOR)))
            _check_parameters(config)
        source = _source(files[-1]) if files else f"the module {self.module}"
        labels = sorted({file.label for setting in settings for file in setting.files})
        read = Watched.of(filter(None, (locate(label, folders) for label in labels)), [])
        return Experiment(config, source, settings, methods, warnings, read)

    @contextmanager
    def _naming_itself(self) -> Iterator[None]:
        try:
            yield
        except (ValidationError, InputError) as error:
            place = str(self.files[-1]) if self.files else f"module {self.module}"
            if self.files and self.overrides:
                place += " with --config"
            cause = describe(error) if isinstance(error, ValidationError) else error
            if self.module and isinstance(error, NoSuchFile):
                cause = (
                    f"{cause} A study is planned before any rule runs. If a rule makes this file, "
                    "put the module under `if os.path.exists(FILE):` and ask for that file first."
                )
            raise InputError(f"{place}: {cause}") from None


def load_experiment(
    files: Sequence[Path], overrides: Mapping[str, Any], *, name: str = ""
) -> Experiment:
    return ConfigSource(files, overrides, name).experiment()


def layered(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Later values replace earlier ones, but a set of keys is laid over an earlier set.

    A prior is one value.
    """
    values: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            if str(key).startswith(("figure.", "targets.")):
                key, _, inner = key.partition(".")
                value = {inner: value}
            nested = isinstance(value, dict) and isinstance(values.get(key), dict)
            values[key] = values[key] | value if nested and key not in MODEL_KEYS else value
    return values


def _check_parameters(config: Config) -> None:
    """A table that only some studies have forbids its columns' names only to those."""
    columns = {
        "seconds": True,
        "statistic value mean mean_mcse sd expected": bool(config.statistics),
        "ratio p_value ratio_q50 uniform_excess uniform_p": bool(config.comparisons),
        "varied method goal reached share share_mcse": config.asks_how_many(),
    }
    taken = {name for names, is_written in columns.items() if is_written for name in names.split()}
    for name in sorted(taken & config.parameters.keys()):
        raise InputError(f"'parameters.{name}' is a column of the results. Give it another name.")


def check_reference(reference: str | None, names: Sequence[str]) -> None:
    if reference and reference not in names:
        raise InputError(
            f"the reference {quoted(reference)} is none of the estimators."
            f"{choices(reference, names)}"
        )


def _source(file: Path) -> str:
    """A name that stays when the working directory or the installation is moved."""
    for name, path in shipped.experiments().items():
        if path == file.resolve():
            return f"the shipped {name}"
    return os.path.relpath(file.resolve())


def find_settings(
    config: Config,
    folders: Sequence[Path],
    warnings: list[Notice],
    stored: Mapping[str, str] | None = None,
) -> list[Setting]:
    """Every setting of the config, with its input files read.

    `stored` has the content of input files by their labels, to be used in their place.
    """
    sweeps = config.sweeps()
    count = sum(math.prod(map(len, sweep.values())) for sweep in sweeps.values())
    if count > MAX_SETTINGS:
        lists = " × ".join(f"{len(v)} '{key}'" for key, v in config.sweep().items() if len(v) > 1)
        raise InputError(
            f"{lists} make {count:,} settings, past the limit of {MAX_SETTINGS:,}. Split the sweep."
        )

    @cache
    def read(key: str, label: str) -> InputFile:
        if stored and label in stored:
            return InputFile(label, stored[label])
        return _input_file(key, require(key, label, folders), label, config.replicates, warnings)

    own = config.simulator
    simulator = Plugin.find("simulator", own.use, folders, own.files) if own else None
    kinds = {key: _common_type(key, sweeps.values()) for key in config.parameters}
    settings, has_loci = [], any(entry.use == "loci" for entry in config.comparisons)
    for scenario, sweep in sweeps.items():
        for key in FILE_KEYS:
            if key in sweep and key not in kinds:
                sweep[key] = [read(key, label) for label in sweep[key]]
        for point in itertools.product(*sweep.values()):
            values = dict(zip(sweep, point, strict=True), scenario=scenario, simulator=simulator)
            if has_loci:
                values["locus_factor"] = values.get("locus_factor") or 1.0
            if values.get("locus_factor") and values.get("inferred_tree"):
                raise InputError(
                    "Two loci, from 'locus_factor' or the comparison 'loci', need a tree that is "
                    "not inferred."
                )
            priors = tuple((k, v) for k, v in values.items() if isinstance(v, Prior))
            own_values = ((key, kind, values.pop(key)) for key, kind in kinds.items())
            values["parameters"] = tuple(
                (key, one.high if isinstance(one, Prior) else kind(one))
                for key, kind, one in own_values
            )
            settings.append(_setting(values | {"priors": priors}))
    return settings


def _common_type(key: str, sweeps: Iterable[Mapping[str, list[Any]]]) -> type:
    """A parameter is a column of the results, so all its values get one type."""
    types = {type(value) for sweep in sweeps for value in sweep[key]}
    if {str, Prior} <= types:
        raise InputError(
            f"'parameters.{key}' has both words and a prior. Make them two parameters."
        )
    return float if Prior in types else next(kind for kind in (str, float, int) if kind in types)


def _setting(values: dict[str, Any]) -> Setting:
    given, other = ("theta", "mean_length") if "theta" in values else ("mean_length", "theta")
    priors = {key: value for key, value in values.items() if isinstance(value, Prior)}
    for key in ("rho", given):
        if (least := priors[key].low if key in priors else values[key]) < _SMALLEST:
            raise InputError(f"'{key}' must be at least {_SMALLEST}, not {least}.")
    values |= {key: _heaviest(key, prior, given) for key, prior in priors.items()}
    values["derived"] = other if priors.keys() & {"rho", given} else ""
    # Rounded, so that theta and mean_length name the same setting whichever is given.
    if given == "theta":
        values["mean_length"] = float(f"{values['theta'] / values['rho']:.12g}")
    else:
        values["theta"] = float(f"{values['mean_length'] * values['rho']:.12g}")
    if file := values.get("tree") or values.get("trees"):
        values["sample_size"] = file.trees.leaves
    model = {key: values.pop(key) for key in ("rho", "mean_length", *DEPARTURES) if key in values}
    setting = Setting(model=Model(**model), **values)
    if setting.inferred_tree and not setting.gain_rate:
        raise InputError(
            "'inferred_tree' measures branches in gains, so 'gain_factor' cannot be 0."
        )
    if setting.growth_rate * setting.sampling_span > _MOST_GROWTH:
        raise InputError(
            f"'growth_rate' × 'sampling_span' must be at most {_MOST_GROWTH}: the population would "
            "have all but vanished when the oldest strains are sampled."
        )
    if setting.spacers > MAX_SPACERS:
        longer = [
            key
            for key, departure in DEPARTURES.items()
            if Model(**{**model, key: departure.default}).longest < setting.model.longest
        ]
        cause = f" The arrays are lengthened by {listing(longer)}." if longer else ""
        raise InputError(
            f"'{given}' gives {setting.spacers:,.0f} spacers in a sample of {setting.sample_size}, "
            f"past the limit of {MAX_SPACERS:,}. Lower it or 'sample_size'.{cause}"
        )
    return setting


def _heaviest(key: str, prior: Prior, given: str) -> float:
    """The value of a prior that gives the longest arrays, or else the highest."""
    if key not in DEPARTURES:
        return prior.low if (key, given) == ("rho", "theta") else prior.high
    values = [prior.high, prior.low, DEPARTURES[key].default if prior.chance < 1 else prior.high]
    return max(values, key=lambda value: Model(rho=1, mean_length=1, **{key: value}).longest)


def _input_file(
    key: str, path: Path, label: str, replicates: int, warnings: list[Notice]
) -> InputFile:
    if key == "demography":
        return InputFile(label, json.dumps(read_demography(path)))
    read = [read_tree(path, warnings)] if key == "tree" else read_trees(path, warnings)
    for number, tree in enumerate(read, 1):
        if len(tree.names) > MAX_SAMPLE_SIZE:
            raise InputError(f"'{key}' {path} has more than the limit of {MAX_SAMPLE_SIZE:,} tips.")
        if len(tree.names) != len(read[0].names):
            raise InputError(
                f"'trees' {path}: tree {number} has {len(tree.names)} tips, and the first has "
                f"{len(read[0].names)}. Give a file for each number of tips."
            )
    dropped = burn_in(read, warnings, path)
    read, after = read[dropped:], " after its burn-in" if dropped else ""
    if len(read) > replicates:
        unused = TREES_UNUSED(place=path, trees=len(read), after=after, replicates=replicates)
        warnings.append(unused)
    return InputFile.of_trees(label, Trees.of(read))
