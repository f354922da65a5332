"""Demographic models in the demes format."""

import io
from pathlib import Path
from typing import Any

from spacerloss.errors import InputError
from spacerloss.formats.text import read_text
from spacerloss.formats.yaml_file import MAX_YAML_BYTES


def read_demography(path: Path) -> dict[str, Any]:
    """Read a demes file into a dict, and make sure that trees can be drawn from it."""
    # Imported here because they take half a second and few experiments need them.
    import demes
    import numpy as np

    from spacerloss.model.coalescent import draw_trees

    text = read_text(path, [], limit=MAX_YAML_BYTES).expandtabs(2)
    try:
        graph = demes.load(io.StringIO(text))
        sampled = sum(deme.end_time == 0 for deme in graph.demes)
        if not sampled:
            raise ValueError("no deme exists at time 0, where the samples are taken")
        model = {
            k: v for k, v in graph.asdict().items() if k not in ("description", "doi", "metadata")
        }
        draw_trees(2 * sampled, 1, np.random.default_rng(1), demography=model)
    except Exception as error:  # demes, its YAML parser and msprime share no base class
        cause = " ".join(str(error).split())[:300]
        raise InputError(
            f"{path}: not a demes model that trees can be drawn from ({cause})."
        ) from None
    return model
