"""Whole commands."""

import re
import statistics
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import loci
from benchmarks.measure import RATIO, SPACERLOSS, Bench, aim, at_most, command, duration
from benchmarks.tables import ROOT, markdown, publish, share
from spacerloss import parse_tree, simulate
from spacerloss.inference.statistics import STATISTICS
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.simulated import write_simulated

MILLION = """\
name: million
replicates: 100000
sample_size: 3
rho: [0.02, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1, 2]
mean_length: 100
estimators: [equal_spacer, frequency_spectrum]
"""
STUDY = """\
name: study
replicates: 20000
sample_size: 50
rho: 0.5
mean_length: 30
estimators: [{}]
"""
USUAL = """\
name: usual
replicates: 10000
sample_size: [3, 10, 30]
rho: [0.1, 0.5]
mean_length: 30
"""
PRIORS = """\
name: priors
replicates: 20000
trees: ../posterior.nwk
rho: {log_uniform: [0.05, 2]}
mean_length: 30
miscall: {uniform: [0, 0.05], chance: 0.5}
estimators: [quote, proven_loss]
"""
BLOCKS = """\
name: blocks
replicates: 4000
sample_size: 5
rho: 1
mean_length: {}
block_length: 3
estimators: [equal_spacer]
"""
BARE_LOOP = """\
import msprime
for _ in msprime.sim_ancestry(3, ploidy=1, population_size=1, num_replicates=500000, random_seed=1):
    pass
"""
RUN = (*SPACERLOSS, "run")
TWO_CORES = ("--cores", 2)
SNAKEMAKE_MB = 370  # its two processes, which a cluster charges to each job


def workflow(bench: Bench) -> None:
    rows = [
        _figure1(bench.folder),
        _million(bench.folder),
        _robust_loss(bench.folder),
        _statistics(bench.folder),
        _trees_and_priors(bench.folder),
        _long_blocks(bench.folder),
    ]
    publish("workflow", RATIO, rows)
    publish("million_jobs", JOBS, _rows(bench.folder))


def _figure1(folder: Path) -> list[str]:
    # The baseline is Snakemake alone, so that a slow start of our own cannot flatter the ratio.
    (bare := folder / "bare").mkdir()
    (bare / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
    ours, idle = [], []
    for attempt in range(5):
        (fresh := folder / str(attempt)).mkdir()
        ours.append(command([*RUN, *TWO_CORES], fresh)[0])
        idle.append(command([sys.executable, "-m", "snakemake", *TWO_CORES], bare)[0])
    work = "Figure 1, over Snakemake on an empty workflow"
    return at_most(work, statistics.median(ours), statistics.median(idle), 4)


def _million(folder: Path) -> list[str]:
    (folder / "million.yaml").write_text(MILLION)
    # Half of the baseline runs before and half after, so that a slow spell falls on both.
    half = [sys.executable, "-c", BARE_LOOP]
    before, wall, after = (
        command(one, folder)[0] for one in (half, [*RUN, "million.yaml", *TWO_CORES], half)
    )
    work = "A million data sets, over msprime drawing a million trees"
    return at_most(work, wall, before + after, 0.2)


def _robust_loss(folder: Path) -> list[str]:
    configs = [STUDY.format(names) for names in ("proven_loss", "proven_loss, robust_loss")]
    rounds = [[_study(config, folder)[0] for config in configs] for _ in range(3)]
    alone, both = np.median(rounds, 0)
    work = "What `robust_loss` adds to a study, over the study with `proven_loss` alone"
    return at_most(work, both - alone, alone, 1)


def _statistics(folder: Path) -> list[str]:
    configs = [USUAL, f"{USUAL}statistics: [{', '.join(STATISTICS)}]\n"]
    alone, both = np.median([[_study(one, folder)[0] for one in configs] for _ in range(3)], 0)
    return at_most("A study with all our statistics, over that study without", both, alone, 1.1)


def _trees_and_priors(folder: Path) -> list[str]:
    trees = draw_trees(50, 1000, np.random.default_rng(1))
    (folder / "posterior.nwk").write_text("\n".join(trees.tree(i).newick() for i in range(1000)))
    configs = [PRIORS, STUDY.format("quote, proven_loss")]
    drawn, plain = np.median([[_study(one, folder)[0] for one in configs] for _ in range(3)], 0)
    work = "1,000 trees with priors on `rho` and `miscall`, over a plain setting"
    return at_most(work, drawn, plain, 1.5)


def _long_blocks(folder: Path) -> list[str]:
    def simulating(mean_length: int) -> float:
        _, place = _study(BLOCKS.format(mean_length), folder)
        return sum(job.seconds for job in _jobs(place)["simulate_arrays"])

    long, short = np.median([[simulating(size) for size in (1000, 100)] for _ in range(3)], 0)
    return at_most("Simulating block loss in arrays of 1,000, over arrays of 100", long, short, 12)


def _study(config: str, folder: Path) -> tuple[float, Path]:
    """Run it in a new folder. Returns the wall time and that folder."""
    place = Path(tempfile.mkdtemp(dir=folder))
    (place / "study.yaml").write_text(config)
    return command([*RUN, "study.yaml", *TWO_CORES], place)[0], place


@dataclass(frozen=True)
class _Job:
    """What a job took, by its log, and what it asked for, by Snakemake's."""

    seconds: float
    megabytes: int
    requests: dict[str, str]

    @property
    def share_of_memory(self) -> float:
        return (self.megabytes + SNAKEMAKE_MB) / int(self.requests["mem_mb"])


def _jobs(folder: Path) -> dict[str, list[_Job]]:
    """Those of the one run in the folder, by rule."""
    (log,) = folder.glob(".snakemake/log/*.log")
    listed = re.findall(
        r"rule (\w+):\n(?: .*\n)*? +log: (.*)\n(?: .*\n)*? +resources: (.*)", log.read_text()
    )
    jobs = defaultdict(list)
    for rule, path, resources in listed:
        if end := re.search(r"([\d.]+) s, with at most (\d+) MB", (folder / path).read_text()):
            requests = dict(re.findall(r"(\w+)=(\w+)", resources))
            if "mem_mb" in requests:  # a local rule asks for nothing
                jobs[rule].append(_Job(float(end[1]), int(end[2]), requests))
    return jobs


JOBS = ("Rule", "Jobs", "Work in all", "Longest job", "Most memory", "Of its request")


def _rows(folder: Path) -> list[list[object]]:
    rows = []
    for rule, jobs in _jobs(folder).items():
        times, peak = [job.seconds for job in jobs], max(job.megabytes for job in jobs)
        used = share(max(job.share_of_memory for job in jobs))
        spent = duration(sum(times)), duration(max(times))
        rows.append([f"`{rule}`", len(jobs), *spent, f"{peak} MB", used])
    return rows


def ten_million(bench: Bench) -> None:
    wall, peak = command([*RUN, "ten_million", *TWO_CORES], bench.folder)
    print(markdown(JOBS, _rows(bench.folder)))
    print(f"In all, {wall / 60:.0f} minutes and {peak:.0f} MB.")


def limits(bench: Bench) -> None:
    rows = []

    def measure(work: str, arguments: list[object], folder: Path, limit: int = 30) -> None:
        wall, peak = command(arguments, folder)
        aim(work, f"{limit} s and 1 GB", wall < limit and peak < 1000)
        rows.append([work, duration(wall), f"{peak:.0f} MB"])

    measure("A dry run of `ten_million`", [*RUN, "ten_million", "--dry-run"], bench.folder, 10)
    estimate = [*SPACERLOSS, "estimate", "--tree", "tree.nwk"]
    for shape in ("balanced", "ladder"):
        nodes = [f"t{leaf}:0.01" for leaf in range(1000)]
        while len(nodes) > 1:
            joined = f"({nodes.pop()},{nodes.pop()}):0.01"
            nodes.insert(len(nodes) if shape == "ladder" else 0, joined)
        tree = parse_tree(nodes[0])
        for rho in (0.1, 30):
            folder = bench.folder / f"{shape}{rho}"
            write_simulated(folder, tree, simulate(tree, rho=rho, mean_length=100, seed=1))
            work = f"`estimate`, 1,000 arrays of 100, {shape} tree, ρ = {rho}"
            measure(work, [*estimate, "arrays.fa"], folder)
    for genomes in (100, 1000):
        (folder := bench.folder / str(genomes)).mkdir()
        spacers = loci.write_genomes(folder, genomes)
        work = f"Reading and matching {genomes:,} genomes: three loci, {spacers:,} distinct spacers"
        measure(work, [sys.executable, "-m", loci.__name__, folder], ROOT)
    measure("`estimate` on those 1,000 genomes", [*estimate, "minced"], folder)
    publish("limits", ("Work", "Time", "Memory"), rows)
