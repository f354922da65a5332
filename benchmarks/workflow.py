"""Whole commands."""

import statistics
import sys

from benchmarks.measure import SPACERLOSS, Bench, at_most, command, duration, show
from spacerloss import parse_tree, simulate
from spacerloss.formats.simulated import write_simulated

MILLION = """\
name: million
replicates: 100000
sample_size: 3
rho: [0.02, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1, 2]
mean_length: 100
estimators: [equal_spacer, frequency_spectrum]
"""
BARE_LOOP = """\
import msprime
for _ in msprime.sim_ancestry(3, ploidy=1, population_size=1, num_replicates=10**6, random_seed=1):
    pass
"""
RUN = (*SPACERLOSS, "run")
TWO_CORES = ("--cores", 2)


def figure1(bench: Bench) -> None:
    # The baseline is Snakemake alone, so that a slow start of our own cannot flatter the ratio.
    (bench.folder / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
    bare = (sys.executable, "-m", "snakemake", *TWO_CORES)
    idle = statistics.median(command(bare, bench.folder)[0] for _ in range(5))
    runs = []
    for attempt in range(3):
        (folder := bench.folder / str(attempt)).mkdir()
        runs.append(command([*RUN, *TWO_CORES], folder))
    wall, peak = sorted(runs)[1]
    again = statistics.median(command([*RUN, *TWO_CORES], folder)[0] for _ in range(5))
    at_most("Figure 1 / a second run with nothing to do", wall, again, 10)
    at_most("Figure 1 / an empty workflow", wall, idle, 10)
    show("Largest process", f"{peak:.0f} MB", "500 MB", peak <= 500)


def million(bench: Bench) -> None:
    (bench.folder / "million.yaml").write_text(MILLION)
    wall, peak = command([*RUN, "million.yaml", *TWO_CORES], bench.folder)
    baseline, _ = command([sys.executable, "-c", BARE_LOOP], bench.folder)
    at_most("A million data sets / a million bare trees", wall, baseline, 1)
    show("Largest process", f"{peak:.0f} MB", "1 GB", peak <= 1000)
    for rule in sorted((bench.folder / "results/million/logs").iterdir()):
        logs = list(rule.iterdir()) if rule.is_dir() else [rule]
        total = sum(float(time) for log in logs for time in log.read_text().split()[-2:-1])
        show(f"  {rule.stem}, {len(logs)} jobs", f"{duration(total)} of work")


def limits(bench: Bench) -> None:
    wall, _ = command([*RUN, "ten_million", "--dry-run"], bench.folder)
    show("Dry run of ten_million", duration(wall), "10 s", wall < 10)
    for shape in ("balanced", "ladder"):
        nodes = [f"t{leaf}:0.01" for leaf in range(1000)]
        while len(nodes) > 1:
            joined = f"({nodes.pop()},{nodes.pop()}):0.01"
            nodes.insert(len(nodes) if shape == "ladder" else 0, joined)
        tree = parse_tree(nodes[0])
        for rho in (0.1, 30):
            folder = bench.folder / f"{shape}{rho}"
            write_simulated(folder, tree, simulate(tree, rho=rho, mean_length=100, seed=1))
            wall, peak = command(
                [*SPACERLOSS, "estimate", "arrays.fa", "--tree", "tree.nwk"], folder
            )
            result, met = f"{duration(wall)}, {peak:.0f} MB", wall < 10 and peak < 1000
            show(f"estimate, 1,000 leaves, {shape}, ρ = {rho}", result, "10 s, 1 GB", met)
