"""YAML files as people type them."""

from pathlib import Path
from typing import Any

import yaml

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.text import read_text

MAX_YAML_BYTES = 1_000_000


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


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a file of `key: value` lines. Values stay text, for the schema to convert."""
    text = read_text(path, [], limit=MAX_YAML_BYTES).expandtabs(2)
    try:
        documents = [document for document in yaml.load_all(text, _TextLoader) if document]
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


def parse_value(text: str) -> Any:
    """The value of a KEY=VALUE option: a list, a set of keys, or else the text as typed."""
    if not text.lstrip().startswith(("[", "{", '"', "'")):
        return text
    try:
        return yaml.load(text, _TextLoader)
    except (yaml.YAMLError, RecursionError):
        return text
