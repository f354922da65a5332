"""The three steps of `make learn`: simulate, learn and check. docs/quote.md describes them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spacerloss.inference.learnt.correction import Correction
from spacerloss.inference.learnt.lessons import lessons, probe
from spacerloss.inference.learnt.summaries import summarise
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats

PARTS, BATCHES_PER_PART, PASSES = 12, 300, 20  # the last part is kept back for the check
_COVERAGE, _MOST_BIAS = (0.93, 0.97), 1.05


def write_lessons(path: Path, seed: int, part: int, batches: int) -> None:
    errors, table = lessons(np.random.default_rng([seed, part]), batches)
    np.savez(path, errors=errors, table=table)


def _read_lessons(paths: Sequence[Path]) -> tuple[Floats, Floats]:
    files = [dict(np.load(path)) for path in paths]
    return np.concatenate([f["errors"] for f in files]), np.vstack([f["table"] for f in files])


def write_correction(path: Path, parts: Sequence[Path], seed: int, passes: int) -> None:
    """The file also holds a few data sets with their summaries, which `summaries_hold` checks."""
    rng = np.random.default_rng(seed)
    arrays = Correction.learnt(*_read_lessons(parts), passes, rng).arrays()
    few = probe(rng)
    arrays |= {"parent": few.trees.parent, "length": few.trees.length, "lengths": few.lengths}
    arrays |= {"spacers": few.spacers, "summaries": summarise(few).table}
    np.savez_compressed(path, allow_pickle=False, **arrays)


def summaries_hold(path: Path) -> bool:
    """Whether today's code makes the summaries that the correction in this file was learnt from."""
    with np.load(path) as file:
        trees = Trees(file["lengths"].shape[1], file["parent"], file["length"])
        now = summarise(Batch(trees, file["lengths"], file["spacers"])).table
        return now.shape == file["summaries"].shape and np.allclose(now, file["summaries"], 0, 1e-3)


def write_check(path: Path, correction: Path, kept_back: Path) -> None:
    """A table of how the correction fares on lessons that it has not seen. Raises if it is off."""
    errors, table = _read_lessons([kept_back])
    low, middle, high = Correction.read(correction).factors(table) / np.exp(errors)
    coverage, bias = np.mean((low <= 1) & (high >= 1)), np.median(middle)
    found = {
        "data_sets": len(errors),
        "median_over_truth": bias,
        "coverage": coverage,
        "median_width": np.median(high / low),
        "error": np.median(abs(np.log(middle))),
        "error_uncorrected": np.median(abs(errors)),
    }
    if not (_COVERAGE[0] <= coverage <= _COVERAGE[1] and 1 / _MOST_BIAS < bias < _MOST_BIAS):
        raise ValueError(f"The correction fails its check: {found}")
    path.write_text("\t".join(found) + "\n" + "\t".join(f"{x:.6g}" for x in found.values()) + "\n")
