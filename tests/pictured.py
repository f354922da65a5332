"""Small data sets for the tests of the page and the plots."""

import csv
from dataclasses import replace
from itertools import product

import finder_output as output
from helpers import cli

import spacerloss

TREE = spacerloss.parse_tree(
    "(((A:.06,B:.06):.2,(C:.15,D:.15):.11):.6,((E:.1,F:.1):.3,(G:.2,H:.2):.2):.46);"
)
ARRAYS = spacerloss.simulate(TREE, rho=0.3, mean_length=40, seed=3)

# The ancestor of A and B gained x, and that of C and D lost c and d. Only A has y.
SMALL_NEWICK = "(((A:1,B:1):1,(C:1,D:1):1):1,(E:1,F:1):2);"
SMALL_TREE = spacerloss.parse_tree(SMALL_NEWICK)
SMALL = {"A": "yxabcdef", "B": "xabcdef", "C": "abef", "D": "abef", "E": "abcdef", "F": "abcdef"}
DNA = dict(zip("yxabcdef", output.spacers(8, seed=1), strict=True))
# The same as spoligotypes, in which most of the 43 spacers are in no strain.
NUMBERS = dict(zip("yxabcdef", ("1", "8", "10", "11", "20", "30", "31", "43"), strict=True))
PANEL = {strain: [NUMBERS[spacer] for spacer in array] for strain, array in SMALL.items()}

MARKUP = {
    "A": "<b id=injected>A</b>",
    "B": "</script><i id=injected>",
    "C": 'it\'s "C" &amp; {{ 7 }}',
    "D": r"$\bad{$",
}
# Names that differ only in their middles, in two places.
LONG = {
    strain: f"Listeria_monocytogenes_{place}_dairy_farm_isolate_{year}_complete_genome.fasta"
    for strain, (place, year) in zip(SMALL, product(("UK", "US", "NZ"), (2019, 2021)), strict=True)
}


def renamed(tree, arrays, names):
    tips = tuple(names.get(name, name) for name in tree.names)
    return replace(tree, names=tips), {names.get(name, name): a for name, a in arrays.items()}


def stretched(tips, length):
    """TREE, with another length for the branch above the tips' ancestor."""
    lengths = TREE.length.copy()
    lengths[TREE.common_ancestor(map(TREE.names.index, tips))] = length
    return replace(TREE, length=lengths)


def files(folder, tree, *loci, groups=None, names=None):
    """Writes the data, and returns the arguments of `spacerloss estimate` for them."""
    names = names or [f"CRISPR{number}" for number in range(1, len(loci) + 1)]
    rows = [
        (strain, name, " ".join(map(str, array)))
        for name, locus in zip(names, loci, strict=True)
        for strain, array in locus.items()
    ]
    arguments = ["estimate", _table(folder / "arrays.csv", [("strain", "locus", "spacers"), *rows])]
    if tree:
        (folder / "tree.nwk").write_text(tree if isinstance(tree, str) else tree.newick(), "utf-8")
        arguments += ["--tree", folder / "tree.nwk"]
    if groups:
        arguments += ["--groups", _table(folder / "groups.csv", groups.items())]
    return arguments


def genomes(folder, arrays=SMALL):
    """As `files`, for MinCED's reports. The arrays of A and D lie on the minus strand."""
    placed = {
        strain: [
            output.Placed.of(
                "c", 9000, output.REPEATS[1], [DNA[s] for s in array], minus=strain in "AD"
            )
        ]
        for strain, array in arrays.items()
    }
    (folder / "tree.nwk").write_text(SMALL_NEWICK)
    return ["estimate", output.write(folder / "minced", placed), "--tree", folder / "tree.nwk"]


def panel(folder):
    """As `files`, for PANEL."""
    rows = [(s, "".join("01"[str(n) in own] for n in range(1, 44))) for s, own in PANEL.items()]
    (folder / "tree.nwk").write_text(SMALL_NEWICK)
    table = _table(folder / "panel.csv", [("strain", "spoligotype"), *rows])
    return ["estimate", table, "--tree", folder / "tree.nwk"]


def spectrum(folder):
    """As `files`, for a simulated spectrum."""
    options = ("--sample-size", 6, "--rho", 0.5, "--mean-length", 20, "--seed", 1)
    cli("simulate", *options, "--out", folder)
    return ["estimate", "--spectrum", folder / "spectrum.txt", "--tree", folder / "tree.nwk"]


def _table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path
