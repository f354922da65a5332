"""Simulations like a locus, as a report's sentences and as the config of a study."""

import math
import textwrap
from pathlib import Path

from spacerloss.common.files import safe_names
from spacerloss.common.numerals import number, p_equals
from spacerloss.inference.calibration import SIMULATIONS
from spacerloss.inference.priors import priors
from spacerloss.model.parameters import Prior
from spacerloss.observed.analysis.calibrated import in_words, with_causes
from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.analysis.findings import Findings

HEADING = f"Simulations like your data ({SIMULATIONS:,} for each locus, on your tree)"
_REPLICATES = 2000  # of a written study


def calibration_sentences(found: Findings) -> str:
    """The check of fit, the calibrated rate, and how the quote fares. Empty if there are none."""
    rate, fit = found.calibrated, found.fit
    if not (rate and fit):
        return ""
    p = p_equals(fit.p_value)
    if fit.fails:
        sentences = [
            f"The check of fit fails ({p}): the sample has {with_causes(fit)}",
            "So neither rate should be taken at face value",
        ]
    else:
        sentences = [f"The check of fit passes ({p}): the model could have made these arrays"]
        if not all(trait.as_extreme for trait in fit.traits):
            sentences[0] += f", though they have {in_words(fit, 1)}"
            sentences.append("Among many counts, one so odd may be chance")
    if math.isnan(rate.rho):
        return ". ".join([*sentences, "The data are too few for a calibrated rate."])
    sentences.append(f"The calibrated rate is {rate.text}")
    if not rate.is_bounded:
        sentences[-1] += ", a rough guide only, since it reaches an end of the simulated rates"
    if found.on_trees:
        sentences[-1] += ", on the tree that gives the median uncalibrated rate"
    if fit.fails:  # the rest would hold only if the model did
        return ". ".join(sentences) + "."
    share = f"{min(rate.quote_coverage, 0.99):.0%} of cases"
    if 0 < rate.quote_bias < math.inf:
        sentences.append(
            f"On data like these, the uncalibrated rate is typically {number(rate.quote_bias, 2)} "
            f"times the true one, and its interval holds the truth in {share}"
        )
    elif not math.isnan(rate.quote_coverage):
        sentences.append(
            f"On data like these, the uncalibrated interval holds the true rate in {share}"
        )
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
