"""An estimator's options: from the text in a config to the arguments of a function."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from spacerloss.common.errors import InputError, choices, quoted

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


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
    return values


def _value(text: Any) -> Any:
    if isinstance(text, list):
        return [_value(item) for item in text]
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text.replace("−", "-"))
    return None if text in ("null", "~") else _TRUTH.get(text.lower(), text)
