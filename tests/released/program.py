"""Uses documented functions, classes, arguments and flags on fixed arrays. Prints the answers.

It has taken the steps in CHANGELOG.md that keep its answers.
"""

import json
import subprocess
import sys
from pathlib import Path

import spacerloss
from spacerloss import theory

NAMES = ("equal_spacer", "frequency_spectrum", "presence_pattern", "proven_loss", "robust_loss")
FIELDS = ("status", "rho", "rho_low", "rho_high", "theta", "evidence", "reason")
NEWICK = "(((A:0.2,B:0.2):0.3,C:0.5):0.2,(D:0.3,(E:0.1,F:0.1):0.2):0.4);"
# A character is a spacer.
ARRAYS = {
    "A": list("1043abcfghijklnopqrstuwxyz"),
    "B": list("243abcdefghklmnopqrstuvwxyz"),
    "C": list("765acdefghijklmnorstuvwxyz"),
    "D": list("βα98bcdefhijklmnopqruvwxz"),
    "E": list("δγ98abcdghijkmnopqrstuvwxz"),
    "F": list("εγ98abcdghijkmnpqrstuvwxz"),
}


def command(line):
    arguments = [sys.executable, "-m", "spacerloss", *line.split()]
    return subprocess.run(arguments, check=True, capture_output=True, text=True).stdout


def only_locus(line):
    (record,) = json.loads(command(f"{line} --json"))["loci"]
    return record


tree = spacerloss.parse_tree(NEWICK)
fits = [spacerloss.estimate(tree, ARRAYS, estimator=name) for name in NAMES]
fits.append(
    spacerloss.estimate(
        "(A:1,B:1);", {"A": list("abcde"), "B": list("xace")}, estimator="proven_loss"
    )
)
batch = spacerloss.Batch.of(tree, ARRAYS)
three = spacerloss.parse_tree("((A:0.2,B:0.2):0.3,C:0.5);")
of_three = {name: ARRAYS[name] for name in three.names}
try:
    spacerloss.parse_tree("(A,B")
except spacerloss.InputError as error:
    refused = isinstance(error, ValueError)

Path("tree.nwk").write_text(NEWICK)
fasta = "".join(f">{name}\n{', '.join(array)}\n" for name, array in ARRAYS.items())
Path("arrays.fa").write_text(fasta, "utf-8")
Path("spectrum.txt").write_text("12 5 4 4 7 9\n")
options = (
    "--format fasta --encoding utf-8 --merge-distance 0 --drop-unmatched --check-model --seed 2"
)
options += "".join(f" --estimator {name}" for name in NAMES)
record = only_locus(f"estimate arrays.fa --tree tree.nwk {options}")
(locus,) = spacerloss.read_arrays("arrays.fa", tree)
(trailer,) = spacerloss.compare(tree, locus, trailer=12)

# What a seed draws may change, so only the shape of simulated data is an answer.
drawn = spacerloss.simulate(tree, rho=0.5, mean_length=40, seed=1, gain_factor=2, block_length=2)
command("simulate --sample-size 6 --rho 0.5 --mean-length 30 --block-length 2 --seed 3 --out data")

answers = {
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
        theory.log_gap(tree, theory.gap_counts(ARRAYS)[1], rho=1),
        theory.log_new_spacer_mean(tree, ["A"], rho=1, theta=5),
        theory.equal_spacer_positions(ARRAYS),
        theory.sufficient_statistics(three, of_three),
    ],
    "refused": refused,
    "trailer": [trailer.trials, trailer.lost, trailer.ratio, trailer.p_value],
    "ancestor": spacerloss.reconstruct(tree, locus).presence(["A", "C"]),
    "inferred": sorted(spacerloss.infer_tree(locus).names),
    "record": {
        key: record[key]
        for key in ("estimates", "recommended", "quote", "deletions", "unit", "strains", "spacers")
    },
    "notices": [notice["kind"] for notice in record["notices"]],
    "model_check": sorted(record["model_check"]),
    "spectrum": only_locus("estimate --spectrum spectrum.txt --tree tree.nwk")["estimates"],
    "simulated": [list(drawn), sorted(path.name for path in Path("data").iterdir())],
}
print(json.dumps(answers))
