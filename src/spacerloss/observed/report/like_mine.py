"""Simulations like a locus, as a report's sentences and as the config of a study."""

import math
import textwrap
from pathlib import Path

from spacerloss.common.files import safe_names
from spacerloss.common.numerals import number, p_equals
from spacerloss.inference.calibration import SIMULATIONS
from spacerloss.inference.priors import priors
from spacerloss.inference.tuning import SIMILAR_SIMULATIONS
from spacerloss.model.parameters import Prior
from spacerloss.observed.analysis.calibrated import in_words, with_causes
from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.analysis.findings import Findings

HEADING = f"Simulations like your data ({SIMULATIONS:,} for each locus, on your tree)"
_REPLICATES = 2000  # of a written study


def calibration_sentences(found: Findings) -> str:
    """The check of fit, and how the quote fares. Empty if there are none."""
    rate, fit = found.calibrated, found.fit
    if not (rate and fit):
        return ""
    p = p_equals(fit.p_value)
    if fit.fails:
        sentences = [
            f"The check of fit fails ({p}): the sample has {with_causes(fit)}",
            "So the rate should not be taken at face value",
        ]
    else:
        sentences = [f"The check of fit passes ({p}): the model could have made these arrays"]
        if not all(trait.as_extreme for trait in fit.traits):
            sentences[0] += f", though they have {in_words(fit, 1)}"
            sentences.append("Among so many counts, a few odd ones may be chance")
    if found.is_corrected and not fit.fails:  # this holds only if the model does
        sentences.append(
            f"In {rate.quote_coverage:.0%} of the {SIMILAR_SIMULATIONS} simulations most like "
            "them, the quote's interval holds the true rate"
        )
        if 0 < rate.quote_bias < math.inf:
            sentences[-1] += f", and the quote is typically {number(rate.quote_bias, 2)} times it"
    return ". ".join(sentences) + "."


def study_files(path: Path, data: Dataset, seed: int) -> dict[Path, str]:
    """A config at `path` with the priors of a calibration of `data`, and its tree beside it."""
    import yaml  # here, since no other output needs it

    # A study reads all of its arrays alike, so it follows the majority.
    batch = data.batch
    assert batch.whole is not None
    complete = bool(batch.whole.mean() > 0.5)
    keys = priors(batch.completed() if complete else batch, panel=data.panel)
    (name,) = safe_names([path.stem.lstrip("-") or "study"])
    tree = path.with_name(f"{name}.tree.nwk")
    robust = {"options": {"complete": True}} if complete else {}
    config = {
        "name": name,
        "seed": seed,
        "replicates": _REPLICATES,
        "tree": tree.name,
        **{key: one.as_config() if isinstance(one, Prior) else one for key, one in keys.items()},
        "estimators": [{"use": "quote", "name": "quote", **robust}, "proven_loss"],
    }
    about = (
        f"Simulations like a sample of {len(data.arrays):,} strains, with the priors of "
        "`spacerloss estimate --calibrate`. Run them with `spacerloss run` and this file's name. "
        "Unlike a calibration, a study keeps the draws whose arrays are of quite another size, "
        f"leaves no gaps inside arrays, and takes {'all' if complete else 'no'} arrays as known to "
        "be whole."
    )
    lines = textwrap.wrap(about, 100, initial_indent="# ", subsequent_indent="# ")
    for key, value in config.items():  # a line for each, as people write them
        written = yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=math.inf)
        lines.append(f"{key}: {written.strip()[1:-1]}")
    return {path: "\n".join(lines) + "\n", tree: data.tree.newick() + "\n"}
