"""What a study runs on each batch: estimators, statistics and comparisons, ours or a user's."""

import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.inference.comparisons import COMPARISONS
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.history.ratio import estimator_for
from spacerloss.inference.quote import quote
from spacerloss.inference.statistics import STATISTICS
from spacerloss.model.batch import Batch
from spacerloss.study.config.commands import Command
from spacerloss.study.config.digests import digest
from spacerloss.study.config.plugins import Plugin
from spacerloss.study.config.problems import Outcome, Problem, counting_warnings
from spacerloss.study.config.returned import as_outcome
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR, STATISTIC, Role
from spacerloss.study.config.settings import Setting

DEFAULT_TIMEOUT = 60.0  # seconds for a command on one data set

# The setting is that of `Task.drawn`, for just the replicates of the batch.
Run = Callable[[Batch, Setting], Outcome]
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Method:
    """`name` is only a label. `use` names one of ours, if it is no plugin and no command."""

    name: str
    use: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    plugin: Plugin | None = None
    command: Command | None = None
    role: Role = ESTIMATOR

    @property
    def id(self) -> str:
        """Fit for a file name, and the same for two methods that must give the same numbers."""
        own = self.plugin or self.command
        plain = own.id if own else self.use
        plain = plain if self.role == ESTIMATOR else f"{self.role.name}_{plain}"
        return f"with_{digest(plain, sorted(self.options.items()))[:12]}" if self.options else plain

    @property
    def is_own(self) -> bool:
        """Whether it is a user's function or command."""
        return bool(self.plugin or self.command)

    @property
    def source(self) -> str:
        """The function or command as the config gives it, whatever its files hold."""
        return self.command.line if self.command else self.use

    def load(self) -> Run:
        if command := self.command:
            return lambda batch, _: command.run(batch)
        if self.plugin:
            return self._load_plugin(self.plugin)
        return self._run_ours

    def _run_ours(self, batch: Batch, setting: Setting) -> Outcome:
        if self.role == STATISTIC:
            return Outcome.of(np.array([STATISTICS[self.use](batch)], dtype=float))
        if self.role == COMPARISON:
            found = COMPARISONS[self.use](batch, setting.model)
            return Outcome.of(np.array([found.ratio, found.p_value]))
        inferred = bool(setting.inferred_tree)
        if self.use == "quote":
            table, per_gain = quote(batch, inferred=inferred, **self.options).table(), inferred
        else:
            fit = estimator_for(self.use, inferred=inferred)(batch, **self.options)
            table, per_gain = fit.table(), fit.per_gain
        return Outcome.of(table * setting.gain_rate if per_gain else table)

    def _load_plugin(self, plugin: Plugin) -> Run:
        function = plugin.load(self.name)

        def run(batch: Batch, _: Setting) -> Outcome:
            problems: list[Problem] = []
            with counting_warnings(problems):
                # It gets copies, so that it cannot change what it or the others see next.
                returned = function(deepcopy(replace(batch)), **deepcopy(self.options))
            plugin.files.check()
            outcome = as_outcome(self.role, self.name, returned, len(batch))
            return replace(outcome, problems=problems + outcome.problems)

        return run


def find_methods(
    entries: Mapping[Role, Iterable[dict[str, Any]]], folders: Sequence[Path]
) -> list[Method]:
    """The methods that the entries of a config's lists stand for."""
    methods: dict[str, Method] = {}
    for role, own in entries.items():
        for method in (method for entry in own for method in _methods(role, entry, folders)):
            if (other := methods.setdefault(method.name, method)) is not method:
                keys = " and ".join(f"'{one.key}'" for one in dict.fromkeys((other.role, role)))
                raise InputError(
                    f"{keys} {'lists' if other.role == role else 'list'} {method.name} twice. "
                    "Remove one, or give it another 'name'."
                )
    return list(methods.values())


def variants(entry: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """A name and the options, as typed, for each combination of an entry's lists."""
    lists = entry.get("options", {})
    # A name of the user's own stands for the options that do not vary.
    shown = [key for key, values in lists.items() if len(values) > 1 or "name" not in entry]
    stem = entry.get("name") or entry.get("use") or _program_name(entry["command"])
    for values in itertools.product(*lists.values()):
        options = dict(zip(lists, values, strict=True))
        chosen = ", ".join(f"{key}={as_text(options[key])}" for key in shown)
        yield f"{stem}({chosen})" if chosen else stem, options


def _program_name(line: str) -> str:
    """`python tool.py` is called tool, and not python."""
    paths = [Path(word.strip("'\"")) for word in line.split()[:2]]
    scripts = [path for path in paths if path.suffix[1:].isalpha()]
    return (scripts or paths)[0].stem


def _methods(role: Role, entry: dict[str, Any], folders: Sequence[Path]) -> Iterator[Method]:
    use, files = entry.get("use", ""), entry.get("files", [])
    plugin = Plugin.find(role.key, use, folders, files) if ":" in use else None
    for name, options in variants(entry):
        if use:
            ours = "robust_loss" if use == "quote" else use  # whose options the quote takes
            function = plugin.function() if plugin else ESTIMATORS.get(ours, lambda batch: None)
            yield Method(name, use, arguments(use, function, options), plugin, role=role)
        else:
            texts = {key: as_text(value) for key, value in options.items()}
            timeout = entry.get("timeout", DEFAULT_TIMEOUT)
            command = Command.find(entry["command"], texts, timeout, folders, files)
            yield Method(name, command=command)


def as_text(value: Any) -> str:
    return f"[{', '.join(map(as_text, value))}]" if isinstance(value, list) else str(value)


def arguments(use: str, function: Callable[..., Any], typed: Mapping[str, Any]) -> dict[str, Any]:
    """The options as Python values, once it is sure that `function` takes them."""
    try:
        _, *parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # it does not say what it takes, so the call will show
        return {key: _value(text) for key, text in typed.items()}
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters)
    by_name = (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    defaults = {one.name: one.default for one in parameters if one.kind in by_name}

    values = {}
    for key, text in typed.items():
        if key not in defaults and not takes_any:
            hint = choices(key, defaults) if defaults else " It takes none."
            raise InputError(f"{use!r} has no option {quoted(key)}.{hint}")
        default = defaults.get(key)
        values[key] = text if isinstance(default, str) else _value(text)
        if isinstance(default, bool) and not isinstance(values[key], bool):
            raise InputError(
                f"the option {key!r} of {use!r} must be true or false, not {quoted(as_text(text))}."
            )
    # A decorator may supply an argument, so this asks the outermost function.
    for one in [*inspect.signature(function, follow_wrapped=False).parameters.values()][1:]:
        if one.kind in by_name and one.default is one.empty and one.name not in typed:
            raise InputError(
                f"{use!r} needs the argument {quoted(one.name)}. It is called with one batch of "
                "data sets, and with its 'options'. Loop with: for tree, arrays in batch."
            )
    return values


def _value(text: Any) -> Any:
    if isinstance(text, list):
        return [_value(item) for item in text]
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text.replace("−", "-"))
    return None if text in ("null", "~") else _TRUTH.get(text.lower(), text)
