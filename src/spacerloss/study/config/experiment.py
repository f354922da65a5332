"""From config files to a checked experiment: its settings and its estimators."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from spacerloss import shipped
from spacerloss.errors import InputError, listing, quoted
from spacerloss.formats.demography import read_demography
from spacerloss.formats.newick import read_tree
from spacerloss.formats.yaml_file import read_yaml
from spacerloss.model.batch import MAX_SPACERS
from spacerloss.model.parameters import DEPARTURES, Model
from spacerloss.study.config.methods import Method, find_estimator
from spacerloss.study.config.plugins import Plugin
from spacerloss.study.config.schema import MAX_SAMPLE_SIZE, Config
from spacerloss.study.config.settings import InputFile, Setting

MAX_SETTINGS = 10_000
_SMALLEST = 1e-30


@dataclass(frozen=True)
class Experiment:
    config: Config
    source: str  # the config file, to tell it from another that uses the same name
    settings: list[Setting]
    methods: list[Method]
    warnings: list[str]

    @property
    def plugins(self) -> list[Plugin]:
        plugins = [self.settings[0].simulator, *(method.plugin for method in self.methods)]
        return list(filter(None, plugins))


def load_experiment(
    files: Sequence[Path], overrides: Mapping[str, Any], *, name: str = ""
) -> Experiment:
    """Read the files, later ones over earlier ones, and the overrides over all.

    With no file, the overrides are the whole config of the Snakemake module called `name`.
    """
    values: dict[str, Any] = {"name": files[-1].stem if files else name}
    for layer in [*map(read_yaml, files), overrides]:
        for key, value in layer.items():
            if str(key).startswith("figure."):
                key, value = "figure", {key.removeprefix("figure."): value}
            nested = isinstance(value, dict) and isinstance(values.get(key), dict)
            values[key] = values[key] | value if nested else value
    # Files and modules are looked for in the working directory, and then beside the config.
    folders = [Path.cwd(), *(file.resolve().parent for file in reversed(files))]
    warnings: list[str] = []
    try:
        config = Config.model_validate(values)
        settings = _settings(config, folders, warnings)
        methods = [find_estimator(name, folders) for name in config.estimators]
        methods += map(Method, dict.fromkeys(config.comparisons))
    except (ValidationError, InputError) as error:
        place = f"{files[-1]}{' with --config' * bool(overrides)}" if files else f"module {name}"
        cause = _describe(error) if isinstance(error, ValidationError) else error
        raise InputError(f"{place}: {cause}") from None
    source = _source(files[-1]) if files else f"the module {name}"
    return Experiment(config, source, settings, methods, warnings)


def _source(file: Path) -> str:
    """A name that stays when the working directory or the installation is moved."""
    for name, path in shipped.experiments().items():
        if path == file.resolve():
            return f"the shipped {name}"
    return os.path.relpath(file.resolve())


def _describe(failure: ValidationError) -> str:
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


def _settings(config: Config, folders: list[Path], warnings: list[str]) -> list[Setting]:
    sweeps = config.sweeps()
    count = sum(math.prod(map(len, sweep.values())) for sweep in sweeps.values())
    if count > MAX_SETTINGS:
        lists = " × ".join(f"{len(v)} '{key}'" for key, v in config.sweep().items() if len(v) > 1)
        raise InputError(
            f"{lists} make {count:,} settings, past the limit of {MAX_SETTINGS:,}. Split the sweep."
        )
    read = cache(lambda key, label: _input_file(key, label, folders, warnings))
    simulator = Plugin.find("simulator", config.simulator, folders) if config.simulator else None
    kinds = {key: _common_type(key, sweeps.values()) for key in config.parameters}
    settings = []
    for scenario, sweep in sweeps.items():
        for key in ("demography", "tree"):
            if key in sweep:
                sweep[key] = [read(key, label) for label in sweep[key]]
        for point in itertools.product(*sweep.values()):
            values = dict(zip(sweep, point, strict=True), scenario=scenario, simulator=simulator)
            values["parameters"] = tuple(
                (key, kind(values.pop(key))) for key, kind in kinds.items()
            )
            settings.append(_setting(values))
    return settings


def _common_type(key: str, sweeps: Iterable[Mapping[str, list[Any]]]) -> type:
    """A parameter is a column of the results, so all its values get one type."""
    types = {type(value) for sweep in sweeps for value in sweep[key]}
    return next(kind for kind in (str, float, int) if kind in types)


def _setting(values: dict[str, Any]) -> Setting:
    given = "theta" if "theta" in values else "mean_length"
    # Rounded, so that theta and mean_length name the same setting whichever is given.
    if given == "theta":
        values["mean_length"] = float(f"{values['theta'] / values['rho']:.12g}")
    else:
        values["theta"] = float(f"{values['mean_length'] * values['rho']:.12g}")
    if "tree" in values:
        values["sample_size"] = json.loads(values["tree"].content)["leaves"]
    for key in ("rho", given):
        if values[key] < _SMALLEST:
            raise InputError(f"'{key}' must be at least {_SMALLEST}, not {values[key]}.")
    model = {key: values.pop(key) for key in ("rho", "mean_length", *DEPARTURES) if key in values}
    setting = Setting(model=Model(**model), **values)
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


def _input_file(key: str, label: str, folders: list[Path], warnings: list[str]) -> InputFile:
    paths = (folder / Path(label).expanduser() for folder in folders)
    try:
        path = next(path for path in paths if path.exists())
    except (StopIteration, OSError, RuntimeError):
        raise InputError(
            f"'{key}' names {quoted(label)}, which is neither in the working directory nor beside "
            "the config."
        ) from None
    if key == "demography":
        return InputFile(label, json.dumps(read_demography(path)))
    tree = read_tree(path, warnings)
    if len(tree.names) > MAX_SAMPLE_SIZE:
        raise InputError(f"'tree' {path} has more than the limit of {MAX_SAMPLE_SIZE:,} tips.")
    nodes = {"parent": tree.parent.tolist(), "length": tree.length.tolist()}
    return InputFile(label, json.dumps({"leaves": len(tree.names), **nodes}))
