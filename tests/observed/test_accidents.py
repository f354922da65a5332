"""No number depends on the strains' names, on any order of listing, or on a contig's strand."""

import csv
import json
from dataclasses import replace

import dendropy
import finder_output as output
import numpy as np
import pytest
from helpers import cli, random_tree

import spacerloss
from spacerloss.model.trees import build_tree

FAULTS = {"block_length": 2.7, "miscall": 0.02, "ectopic": 0.05, "transfer": 0.05, "regain": 0.05}


def sample(seed):
    """A tree, and draft genomes with two loci that have every kind of fault."""
    rng = np.random.default_rng(seed)
    tree = random_tree(int(rng.integers(5, 12)), rng)
    tree = replace(tree, length=tree.length.round(1))  # with ties and zeros, as from few SNPs
    genomes = {name: [] for name in tree.names}
    for repeat in rng.choice(output.REPEATS[:2], 2):
        rates = {"rho": rng.choice([0.1, 0.4, 1]), "mean_length": rng.choice([8, 20])}
        arrays = spacerloss.simulate(tree, **rates, **FAULTS, seed=rng.integers(2**32))
        for name, array in output.as_dna(arrays, rng).items():
            genomes[name] += contigs(array, str(repeat), len(genomes[name]), rng)
    return tree, genomes


def contigs(array, repeat, before, rng):
    def chance(p):
        return rng.random() < p

    array = [s[:9] + output.dna(2, rng) + s[11:] if chance(0.03) else s for s in array]
    array = [s for spacer in array for s in [spacer] * (1 + chance(0.02))]
    cuts = sorted(rng.integers(len(array) + 1, size=rng.choice([0, 0, 1, 2])))
    for index, (start, stop) in enumerate(zip([-1, *cuts], [*cuts, None], strict=True)):
        if spacers := array[start + 1 : stop]:
            one = output.Placed(f"c{before}_{index}", 20 if index else 5000, repeat, spacers)
            yield one if stop is None else replace(one, length=one.end + 30)


def shuffled(items, rng):
    items = list(items)
    return [items[index] for index in rng.permutation(len(items))]


def by_accident(tree, genomes, rng):
    """The same sample under other names, in other orders and on other strands."""
    name = dict(zip(tree.names, shuffled([f"s{i}" for i in range(len(genomes))], rng), strict=True))
    old = shuffled(range(len(tree.parent)), rng)
    parent = [-1 if node == tree.root else old.index(tree.parent[node]) for node in old]
    tips = {name[tree.names[node]]: new for new, node in enumerate(old) if node < len(name)}
    moved = {
        name[strain]: [one.mirrored() if rng.random() < 0.5 else one for one in shuffled(own, rng)]
        for strain, own in shuffled(genomes.items(), rng)
    }
    return build_tree(parent, tree.length[old], tips), moved, name


def table(folder, genomes):
    """Each strain's longest piece, with ids for spacers."""
    longest = (max(own, key=lambda one: (len(one.spacers), one.contig)) for own in genomes.values())
    forward = (one if one.repeat in output.REPEATS else one.mirrored() for one in longest)
    rows = zip(genomes, ([f"x{s[:8]}" for s in one.spacers] for one in forward), strict=True)
    folder.write_text("".join(f"{name}\t{','.join(ids)}\n" for name, ids in rows))


WRITERS = {
    "reports": output.write,
    "genomes": lambda folder, genomes: output.write(folder, genomes, output.assembly),
    "table": table,
}


def answers(folder, write, tree, genomes, name, *, with_tree):
    """All the numbers, by keys in which each strain has its first `name`."""
    folder.mkdir()
    write(folder / "in", {strain: own for strain, own in genomes.items() if own})
    (folder / "tree.nwk").write_text(tree.newick())
    (folder / "groups.csv").write_text(
        "".join(f"{s},{'ab'[int(name[s][1:]) % 2]}\n" for s in sorted(name, key=name.get))
    )
    options = (
        ["--tree", folder / "tree.nwk", "--groups", folder / "groups.csv"] if with_tree else []
    )
    return numbers(folder, name, folder / "in", "--trailer", 3, "--check-model", *options)


def numbers(folder, name, *arguments):
    done = cli("estimate", *arguments, "--json", "--history", folder / "history")
    assert done.exit_code == 0, done.stderr
    report, found = json.loads(done.stdout), {}
    for one in report["comparisons"]:
        keys = ("ratio", "ratio_low", "ratio_high", "p_value", "p_corrected")
        found |= {(one["kind"], one["locus"], *one["classes"], key): one[key] for key in keys}
    for locus in report["loci"]:
        locus["evidence"] = locus["quote"] and locus["quote"].pop("evidence")
        for part in ("quote", "evidence", "deletions", "direction", "model_check"):
            found |= {(locus["locus"], part, k): v for k, v in (locus[part] or {}).items()}
        found |= {(locus["locus"], key): fit["rho"] for key, fit in locus["estimates"].items()}
    for file in (folder / "history").rglob("tree.nwk"):
        found |= {(file.parent.name, *key): x for key, x in history(file.parent, name).items()}
    return found


def history(folder, name):
    """The branches' lengths, the ancestors and the events, with each node known by its clade."""
    text = (folder / "tree.nwk").read_text()
    tree = spacerloss.parse_tree(text)
    clades = [tuple(sorted(map(name.get, tree.clade(node)))) for node in range(tree.root + 1)]
    found = {(clade, "length"): length for clade, length in zip(clades, tree.length, strict=True)}
    clade = {tip: (name[tip],) for tip in tree.names}
    for node in dendropy.Tree.get(data=text, schema="newick").internal_nodes():
        clade[node.label] = tuple(sorted(name[tip.taxon.label] for tip in node.leaf_iter()))
    for file, keys in (("ancestors", ("position", "spacer")), ("events", ("event", "spacers"))):
        for row in csv.DictReader(
            (folder / f"{file}.tsv").read_text().splitlines(), delimiter="\t"
        ):
            found[clade[row["node"]], *map(row.get, keys)] = float(row["probability"])
    return found


def both_answers(folder, seed, kind, with_tree):
    tree, genomes = sample(seed)
    same = {name: name for name in tree.names}
    first = answers(folder / "a", WRITERS[kind], tree, genomes, same, with_tree=with_tree)
    tree, genomes, name = by_accident(tree, genomes, np.random.default_rng(seed))
    back = {new: old for old, new in name.items()}
    return first, answers(folder / "b", WRITERS[kind], tree, genomes, back, with_tree=with_tree)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("with_tree", [True, False])
def test_accidents_change_no_number(tmp_path, seed, kind, with_tree):
    first, second = both_answers(tmp_path, seed, kind, with_tree)
    assert len(first) > 50
    assert second == pytest.approx(first)


@pytest.mark.parametrize("step", [1, -1])
def test_a_strain_that_shares_nothing_is_no_header_for_standing_first(tmp_path, step):
    rows = ["A\tone,two,three,four", "B\tred,green,blue", "C\tred,blue"]
    (tmp_path / "a.tsv").write_text("\n".join(rows[::step]))
    assert list(spacerloss.read_arrays(tmp_path / "a.tsv")[0]) == ["A", "B", "C"]
