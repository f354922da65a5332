"""Uses the functions, classes, arguments and flags of the first release. Prints the answers."""

import json
import subprocess
import sys

import spacerloss
from spacerloss import theory

NAMES = ("equal_spacer", "frequency_spectrum", "presence_pattern", "proven_loss")
FIELDS = ("status", "rho", "rho_low", "rho_high", "theta", "evidence", "reason")


def command(line):
    arguments = [sys.executable, "-m", "spacerloss", *line.split()]
    return subprocess.run(arguments, check=True, capture_output=True, text=True).stdout


tree = spacerloss.parse_tree("((A:0.2,B:0.2):0.3,C:0.5);")
arrays = spacerloss.simulate(tree, rho=0.5, mean_length=40, seed=1, gain_factor=2, block_length=2)
fits = [spacerloss.estimate(tree, arrays, estimator=name) for name in NAMES]
fits.append(spacerloss.estimate("(A:1,B:1);", {"A": list("abcde"), "B": list("xace")}))
batch = spacerloss.Batch.of(tree, arrays)
gap = theory.gap_counts(arrays)[1]
try:
    spacerloss.parse_tree("(A,B")
except spacerloss.InputError as error:
    refused = isinstance(error, ValueError)

command("simulate --sample-size 6 --rho 0.5 --mean-length 30 --block-length 2 --seed 3 --out data")
options = (
    "--format fasta --encoding utf-8 --merge-distance 0 --drop-unmatched --check-model --seed 2"
)
report = json.loads(command(f"estimate data/arrays.fa --tree data/tree.nwk --json {options}"))
spectrum = json.loads(command("estimate --spectrum data/spectrum.txt --tree data/tree.nwk --json"))

answers = {
    "arrays": arrays,
    "fits": [{field: getattr(fit, field) for field in FIELDS} for fit in fits],
    "tree": [
        tree.names,
        tree.parent.tolist(),
        tree.depth.tolist(),
        int(tree.common_ancestor([0, 1])),
    ],
    "batch": [batch.lengths.tolist(), batch.spacers.tolist(), batch.trees.length.tolist()],
    "estimates": spacerloss.Estimates(rho=[1], theta=[2], rho_low=[0], rho_high=[3]).rho_high,
    "theory": [
        theory.log_gap_two(1, 2, rho=1, time=0.5),
        theory.log_sampling_two([2, 4], [1, 5], rho=1, theta=5, time=0.5),
        theory.log_gap_three([1, 0, 2, 1, 0, 0], rho=1, time=0.5, pair_time=0.2),
        theory.log_survival(tree, rho=1, clade=["A", "B"]),
        theory.log_pattern(tree, ["A", "C"], rho=1),
        theory.log_gap(tree, gap, rho=1),
        theory.log_new_spacer_mean(tree, ["A"], rho=1, theta=5),
        theory.equal_spacer_positions(arrays),
        theory.sufficient_statistics(tree, arrays),
    ],
    "refused": refused,
    "report": {key: report[key] for key in ("estimates", "unit", "strains", "spacers", "warnings")},
    "recommended": report["recommended"] in report["estimates"],
    "model_check": dict.fromkeys(report["model_check"]),
    "spectrum": spectrum["estimates"],
}
print(json.dumps(answers))
