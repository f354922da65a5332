"""The pooled rate and its test in simulated surveys, and the time that a large survey takes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import SPACERLOSS, Bench, aim, command, duration
from benchmarks.species import BLOCKS, LONG
from benchmarks.tables import ROOT, publish, say, share
from spacerloss import Batch
from spacerloss.inference import tuning
from spacerloss.inference.pooling.counts import Counts, count
from spacerloss.inference.pooling.pool import Pool, p_value
from spacerloss.inference.quote import quote
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model, Prior
from spacerloss.model.simulate import simulate_arrays

SURVEYS, GROUPS, STRAINS, SPREAD = 200, 50, range(3, 16), 0.6
FAULTS = {"recombination": 0.3, "regain": 0.02, "gain_spread": 0.7, "miscall": 0.005}
CONDITIONS = {
    "Single losses": {},
    "Blocks of 2.7": BLOCKS,
    "Whole species": LONG | FAULTS | {"tree_error": 0.3},
    "Blocks, and 10% cut short": BLOCKS | {"truncation": 0.1},
}
RATES = (0.03, 0.3)


def _simulated(strains: int, size: int, rho: float, rng: np.random.Generator, keys: dict) -> Batch:
    """Groups whose rates are log-normal around `rho`."""
    own = {"rho": Prior("uniform", 1, 2), "mean_length": 30} | keys
    trees, error = draw_trees(strains, size, rng), own.pop("tree_error", 0)
    model = replace(Model.drawn(own, rng, size), rho=rho * rng.lognormal(0, SPREAD, size))
    return replace(simulate_arrays(trees, rng, model), trees=trees.with_error(error, rng))


def _surveys(rho: float, groups: int, rng: np.random.Generator, keys: dict) -> list[list[Counts]]:
    found: list[Counts] = []
    for strains in STRAINS:
        batch = _simulated(strains, SURVEYS * groups // len(STRAINS) + 1, rho, rng, keys)
        found += count(batch, batch.completed(), quote(batch), inferred=False)
    order = rng.permutation(len(found))[: SURVEYS * groups].reshape(SURVEYS, groups)
    return [[found[at] for at in places] for places in order]


def _pool(loci: list[Counts]) -> Pool:
    return Pool([[one] for one in loci if one.as_read.time])


def _rejected(ones: list[list[Counts]], others: list[list[Counts]]) -> float:
    tests = (p_value([_pool(one), _pool(other)]) for one, other in zip(ones, others, strict=True))
    return np.mean([p <= tuning.SIGNIFICANCE_LEVEL for p in tests])


def accuracy(bench: Bench) -> None:
    rng, rows, half = np.random.default_rng(11), [], GROUPS // 2
    for name, keys in CONDITIONS.items():
        for rho in RATES:
            surveys = _surveys(rho, GROUPS, rng, keys)
            rates = [_pool(loci).rate for loci in surveys]
            median = np.median([one.rho for one in rates]) / rho
            coverage = np.mean([one.rho_low <= rho <= one.rho_high for one in rates])
            firsts = [loci[:half] for loci in surveys]
            alarms = _rejected(firsts, [loci[half:] for loci in surveys])
            power = _rejected(firsts, _surveys(3 * rho, half, rng, keys))
            none = np.mean([one.as_read.deletions == 0 for loci in surveys for one in loci])
            is_met = abs(median - 1) <= 0.15 and coverage >= 0.9 and alarms <= 0.07 and power >= 0.8
            aim(f"{name}, {rho}", "15%, 90%, 7% and 80%", is_met)
            shares = map(share, (coverage, alarms, power))
            rows.append([name, rho, share(none), f"{median:.2f}", *shares])
    header = ["Arrays", "ρ", "Groups with no deletion", "Median / truth", "Coverage"]
    publish("pooled", [*header, "False alarms", "Threefold found"], rows)


def _write_survey(folder: Path, groups: int) -> None:
    """Groups of ten arrays, of which every other one has three times the rate."""
    rng, rows = np.random.default_rng(2), ["group\tarrays\ttree\tcas_type"]
    for label, rho in (("I-E", 0.1), ("II-A", 0.3)):
        for tree, arrays in _simulated(10, groups // 2, rho, rng, BLOCKS):
            name = f"group{len(rows)}"
            (folder / f"{name}.nwk").write_text(tree.newick())
            lines = (f"{strain}\t{', '.join(map(str, own))}\n" for strain, own in arrays.items())
            (folder / f"{name}.tsv").write_text("strain\tspacers\n" + "".join(lines))
            rows.append(f"{name}\t{name}.tsv\t{name}.nwk\t{label}")
    (folder / "sheet.tsv").write_text("\n".join(rows))


def speed(bench: Bench) -> None:
    arguments = [*SPACERLOSS, "survey", "sheet.tsv", "--out", "out", "--by", "cas_type"]
    _write_survey(bench.folder, 24)
    command(arguments, bench.folder)
    (ROOT / "docs/figures/forest.png").write_bytes((bench.folder / "out/forest.png").read_bytes())

    _write_survey(bench.folder, 1000)
    (wall, peak), (again, _) = (command(arguments, bench.folder) for _ in range(2))
    aim("1,000 groups", "a minute, and 1 GB for three processes", wall <= 60 and 3 * peak <= 1000)
    say(
        "survey",
        f"A survey of 1,000 groups of ten arrays takes {duration(wall)}, and its largest process "
        f"{peak:.0f} MB. A second run, which finds every group done, takes {duration(again)}.",
    )
