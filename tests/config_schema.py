"""Writes the config's JSON schema, for the Snakemake catalogue and for editors: `make schema`.

The workflow itself checks a config with the Pydantic models, which also see how keys agree.
"""

import re
from pathlib import Path

import yaml
from pydantic.json_schema import GenerateJsonSchema

from spacerloss.study.config.schema import Config, ModelKeys

ROOT = Path(__file__).parents[1]
FILE = ROOT / "workflow/schemas/config.schema.yaml"
EXPONENT = r"^[-+]?[0-9.]+[eE][-+]?[0-9]+$"  # YAML reads 1e-3 as text
BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class AsWritten(GenerateJsonSchema):
    """Also allows the short forms that the models expand before they check a value."""

    def function_before_schema(self, schema):
        full = super().function_before_schema(schema)
        name = schema["function"]["function"].__name__
        if name == "as_number":
            return full | {"type": [full["type"], "string"], "pattern": EXPONENT}
        if name == "_yes_or_no":
            return {"enum": [False, True, 0, 1]}
        if full.get("type") == "array":
            return self.get_flattened_anyof([full["items"], full]) if full["items"] else {}
        if "Entry" in full.get("$ref", ""):
            return {"anyOf": [{"type": "string"}, full]}
        if "ModelKeys" in full.get("$ref", ""):  # a scenario that changes nothing
            return {"anyOf": [{"type": "null"}, full]}
        return full

    def model_fields_schema(self, schema):
        return super().model_fields_schema(schema) | {"additionalProperties": False}

    def field_title_should_be_set(self, schema):
        return False


def with_bounds(part):
    """Pydantic leaves its own names on the bounds of a number that it converts first."""
    if isinstance(part, dict):
        return {BOUNDS.get(key, key): with_bounds(value) for key, value in part.items()}
    return list(map(with_bounds, part)) if isinstance(part, list) else part


def generated():
    schema = with_bounds(Config.model_json_schema(schema_generator=AsWritten))
    for key in ModelKeys.model_fields:
        schema["properties"][key] = {"$ref": f"#/$defs/ModelKeys/properties/{key}"}
    del schema["required"]  # the name defaults to the file's
    page = (ROOT / "config/README.md").read_text(encoding="utf-8")
    for keys, meaning in re.findall(r"(?m)^\| (`.*?) \| (.*?) \|", page):
        for key in set(re.findall(r"`(\w+)`", keys)) & schema["properties"].keys():
            schema["properties"][key]["description"] = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", meaning)
    return {"$schema": AsWritten.schema_dialect, **schema}


if __name__ == "__main__":
    text = yaml.safe_dump(generated(), allow_unicode=True, default_flow_style=None, width=100)
    FILE.parent.mkdir(exist_ok=True)
    FILE.write_text(f"# Written by `make schema`. Do not edit.\n{text}", encoding="utf-8")
