"""Reading a demes model, and refusing one from which no trees can be drawn."""

import io
import math
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, listing
from spacerloss.common.text import read_text
from spacerloss.study.config.fields import MAX_YAML_BYTES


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
        if apart := _never_meet(graph):
            raise ValueError(
                f"lines that end up in the demes {listing(apart)} never all meet. Give those a "
                "common ancestor, or migration that goes back for ever"
            )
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


def _never_meet(graph: Any) -> list[str]:
    """The demes that lines can reach in the far past, unless all of them lead to one.

    msprime cannot tell: it runs for ever, or fails in the odd replicate.
    """

    def reach(demes: set[str], time: float) -> set[str]:
        """Where migration can take the lines in `demes`, just before `time`."""
        routes = [m for m in graph.migrations if m.end_time <= time < m.start_time and m.rate > 0]
        while more := {m.source for m in routes if m.dest in demes} - demes:
            demes = demes | more
        return demes

    times = {deme.start_time for deme in graph.demes} | {pulse.time for pulse in graph.pulses}
    times |= {end for m in graph.migrations for end in (m.start_time, m.end_time)}
    occupied = {deme.name for deme in graph.demes if deme.end_time == 0}
    for time in sorted(times - {math.inf} | {0}):
        moves = [(p.dest, p.sources, p.proportions) for p in graph.pulses[::-1] if p.time == time]
        moves += [(d.name, d.ancestors, d.proportions) for d in graph.demes if d.start_time == time]
        for deme, sources, shares in moves:
            if deme in occupied:
                occupied |= {name for name, share in zip(sources, shares, strict=True) if share}
                occupied -= {deme} if math.isclose(sum(shares), 1) else set()
        occupied = reach(occupied, time)
    meeting = set.intersection(*(reach({deme}, time) for deme in occupied))
    return [] if meeting else sorted(occupied)
