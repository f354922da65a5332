"""Each command and public function at a usual size, and at ten times that.

Run as a module, this file times one function. `estimate --calibrate` and `estimate` on genomes take
minutes at the larger sizes, and have parts of their own.
"""

import shlex
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import msprime
import numpy as np

import spacerloss
from benchmarks.measure import SPACERLOSS, Bench, aim, command, duration
from benchmarks.tables import ROOT, publish
from spacerloss import theory
from tests import finder_output as output

# Strains, and spacers in an array.
SIZES = {
    "30 strains of 30 spacers": (30, 30),
    "Ten times the strains": (300, 30),
    "Ten times the spacers": (30, 300),
}
RHO = 0.7
# No constant was tuned on this mixture. It keeps the larger sizes within the limit of `calibrate`.
DEPARTURES = {"block_length": 2.2, "miscall": 0.015, "ectopic": 0.02, "gain_factor": 0.8}
STUDY = """\
name: study
replicates: 200
sample_size: {strains}
rho: [0.3, 0.7]
mean_length: {length}
block_length: 2.2
estimators: [proven_loss, robust_loss]
"""

ESTIMATE = "estimate minced --tree tree.nwk"
# In an order in which each finds what it reads.
COMMANDS = {
    "estimate": ESTIMATE,
    "estimate, no tree": "estimate minced",
    "estimate --midpoint": f"{ESTIMATE} --midpoint",
    "estimate, 20 trees": "estimate minced --tree trees.nwk",
    "estimate, all tests": f"{ESTIMATE} --groups groups.csv --trailer 5 --check-model --json",
    "estimate --history --itol": f"{ESTIMATE} --history history --itol itol",
    "estimate --html": f"{ESTIMATE} --html page.html",
    "estimate --plot": f"{ESTIMATE} --plot plot.pdf",
    "simulate": "simulate --sample-size {strains} --rho 1 --mean-length {length} --seed 1 --out s",
    "run": "run study.yaml",
    "plot": "plot results/study --figure coverage",
    "table": "table results/study",
    "export": "export results/study --out all.parquet",
    "replay": "replay results/study --where rho=0.7 --replicate 199 --out replayed",
    "copy": "copy tutorial",
    "experiments": "experiments",
}


@dataclass(frozen=True)
class Sample:
    folder: Path
    tree: spacerloss.Tree
    arrays: dict[str, list[int]]
    length: int

    @classmethod
    def of(cls, folder: Path, strains: int, length: int, seed: int = 5) -> "Sample":
        tree = _tree(strains, seed=5)
        arrays = spacerloss.simulate(tree, rho=RHO, mean_length=length, seed=seed, **DEPARTURES)
        return cls(folder, tree, arrays, length)

    @property
    def groups(self) -> dict[str, str]:
        names = self.tree.clade(self.tree.root)
        return {name: "ab"[2 * place >= len(names)] for place, name in enumerate(names)}


def _tree(strains: int, seed: int) -> spacerloss.Tree:
    return spacerloss.parse_tree(msprime.sim_ancestry(strains, ploidy=1, random_seed=seed))


def _theory(sample: Sample) -> None:
    """Those of its functions whose work grows with the sample."""
    tree, some = sample.tree, sample.tree.names[::2]
    arrays = spacerloss.simulate(tree, rho=0.1, mean_length=sample.length, seed=5)
    theory.log_survival(tree, rho=RHO)
    theory.log_pattern(tree, some, rho=RHO)
    theory.log_new_spacer_mean(tree, some, rho=RHO, theta=RHO * sample.length)
    theory.equal_spacer_positions(arrays)
    for gap in theory.gap_counts(arrays)[1:]:
        theory.log_gap(tree, gap, rho=RHO)


FUNCTIONS: dict[str, Callable[[Sample], object]] = {
    "parse_tree": lambda s: spacerloss.parse_tree(s.tree.newick()),
    "read_arrays": lambda s: spacerloss.read_arrays(s.folder / "minced", s.tree),
    "simulate": lambda s: spacerloss.simulate(
        s.tree, rho=RHO, mean_length=s.length, seed=1, **DEPARTURES
    ),
    "estimate": lambda s: spacerloss.estimate(s.tree, s.arrays, estimator="quote"),
    "compare": lambda s: spacerloss.compare(
        s.tree, s.arrays, groups=s.groups, trailer=5, branch_length=True
    ),
    "infer_tree": lambda s: spacerloss.infer_tree(s.arrays),
    "reconstruct": lambda s: spacerloss.reconstruct(s.tree, s.arrays),
    "calibrate": lambda s: spacerloss.calibrate(s.tree, s.arrays, simulations=500).fit(s.arrays),
    "read_results": lambda s: spacerloss.read_results(s.folder / "results/study").estimates,
    "theory": _theory,
}


def product(bench: Bench) -> None:
    folders = [bench.folder / f"{strains}-{length}" for strains, length in SIZES.values()]
    sizes = list(zip(folders, SIZES.values(), strict=True))
    for folder, size in sizes:
        _write(folder, *size)
    command([*SPACERLOSS, *shlex.split(ESTIMATE), "--html", "first.html"], folders[0])  # compiles

    rows = []
    for name, line in COMMANDS.items():
        measured = []
        for folder, (strains, length) in sizes:
            arguments = shlex.split(line.format(strains=strains, length=length))
            measured.append(command([*SPACERLOSS, *arguments], folder))
        words, _, note = name.partition(",")
        rows.append(_row(f"`spacerloss {words}`{note and ','}{note}", measured))
    for name in FUNCTIONS:
        measured = []
        for folder, size in sizes:
            _, peak = command([sys.executable, "-m", __name__, name, folder, *size], ROOT)
            measured.append((float((folder / "seconds").read_text()), peak))
        rows.append(_row(f"`spacerloss.{name}`", measured))
    publish("product", ["", *SIZES], rows)


def _row(name: str, measured: list[tuple[float, float]]) -> list[str]:
    (usual, _), *larger = measured
    growth = max(seconds for seconds, _ in larger) / usual
    aim(f"{name} takes up to {growth:.1f} times as long", "at most 15", growth <= 15)
    return [name, *(f"{duration(seconds)}, {peak:,.0f} MB" for seconds, peak in measured)]


def _write(folder: Path, strains: int, length: int) -> None:
    """Two loci as MinCED reports them, their tree, a sample of trees, groups and a study."""
    rng = np.random.default_rng(5)
    first, second = (Sample.of(folder, strains, length, seed) for seed in (5, 6))
    loci = [output.as_dna(sample.arrays, rng) for sample in (first, second)]
    output.write(folder / "minced", output.genomes(loci, output.REPEATS, rng))
    tree = first.tree
    blurred = (
        spacerloss.Tree(tree.names, tree.parent, tree.length * factors)
        for factors in rng.lognormal(0, 0.2, (20, len(tree.length)))
    )
    (folder / "tree.nwk").write_text(tree.newick())
    (folder / "trees.nwk").write_text("\n".join(other.newick() for other in blurred))
    (folder / "groups.csv").write_text("".join(f"{s},{g}\n" for s, g in first.groups.items()))
    (folder / "study.yaml").write_text(STUDY.format(strains=strains, length=length))


def job(name: str, folder: Path, strains: int, length: int) -> None:
    """Time one call. Another, at the usual size, first loads what is imported late."""
    warnings.simplefilter("ignore", UserWarning)
    usual = next(iter(SIZES.values()))
    FUNCTIONS[name](Sample.of(folder.with_name("{}-{}".format(*usual)), *usual))
    sample, start = Sample.of(folder, strains, length), time.perf_counter()
    FUNCTIONS[name](sample)
    (folder / "seconds").write_text(str(time.perf_counter() - start))


if __name__ == "__main__":
    job(sys.argv[1], Path(sys.argv[2]), *map(int, sys.argv[3:]))
