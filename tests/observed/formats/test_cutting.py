"""Whatever the DNA holds, its true spacers come back, and nothing else."""

import finder_output as output
import numpy as np
import pytest
from finder_output import as_fasta, dna, either_strand
from helpers import read_loci

import spacerloss
from spacerloss.observed.formats import kernels
from spacerloss.observed.formats.cutting import as_bytes
from spacerloss.observed.formats.dna import reverse_complement


def worn(repeat, share, rng, places=None):
    bases = list(repeat)
    for at in rng.choice(places or len(bases), int(share * len(bases)), replace=False):
        bases[at] = rng.choice([base for base in "ACGT" if base != repeat[at]])
    return "".join(bases)


class Locus:
    """Ten strains, each with some new spacers and some of the old. Repeats travel with spacers."""

    def __init__(self, rng):
        self.rng, self.repeat = rng, dna(rng.integers(23, 56), rng)
        self.usual, self.odd_share = rng.integers(18, 73), rng.choice([0, 0.1, 1])
        self.flanks = dna(900, rng), dna(900, rng)
        self.last = worn(self.repeat, 0.2, rng)
        old = [self.unit() for _ in range(rng.choice([12, 30, 94]))]
        self.units = {}
        for number in range(8):
            start, size = rng.integers(len(old)), rng.integers(5)
            new = [self.unit() for _ in range(rng.integers(1, 7))]
            self.units[f"s{number}"] = new + old[:start] + old[start + size :]
        self.units |= {"s8": [self.unit()], "s9": [self.unit(), old[-1]]}

    def unit(self):
        rng = self.rng
        size = rng.integers(18, 73) if rng.random() < self.odd_share else self.usual
        copy = self.repeat
        if rng.random() < 0.3:  # as in Acinetobacter, two bases near the start vary
            copy = copy[:3] + dna(2, rng) + copy[5:]
        elif rng.random() < 0.15:
            copy = worn(copy, rng.uniform(0, 0.2), rng)
        return copy, dna(size, rng)

    def contigs(self, strain):
        """Its contigs, and the spacers that they hold between two repeats."""
        rng, units = self.rng, list(self.units[strain])
        spacers, fault = [spacer for _, spacer in units], rng.choice(["", "", "#", "insertion"])
        if fault and len(units) > 8:
            at = rng.integers(3, len(units) - 3)
            inserted = fault if fault == "#" else dna(rng.integers(700, 2500), rng)
            units[at] = units[at][0], units[at][1][:9] + inserted + units[at][1][9:]
            del spacers[at]
        text = self.flanks[0] + "".join(map("".join, units)) + self.last + self.flanks[1]
        return text.split("#"), spacers


def write(folder, genomes, rng):
    for strain, contigs in genomes.items():
        turned = (reverse_complement(one) if rng.random() < 0.5 else one for one in contigs)
        (folder / f"{strain}.fna").write_text(as_fasta({f"c{i}": x for i, x in enumerate(turned)}))
    return folder


@pytest.mark.parametrize("seed", range(40))
def test_genomes_give_back_just_their_true_spacers(tmp_path, seed):
    rng = np.random.default_rng(seed)
    loci = [Locus(rng) for _ in range(2)]
    made = [{strain: locus.contigs(strain) for strain in locus.units} for locus in loci]
    genomes = {s: [dna(5000, rng), *made[0][s][0], *made[1][s][0]] for s in made[0]}
    found = read_loci(write(tmp_path, genomes, rng), [], None)
    assert len(found) == 2
    for locus, own in zip(loci, made, strict=True):
        (ours,) = (
            one for one in found if locus.repeat in (one.repeat, reverse_complement(one.repeat))
        )
        step = 1 if ours.repeat == locus.repeat else -1
        truth = {strain: spacers[::step] for strain, (_, spacers) in own.items()}
        assert either_strand(ours.arrays) == either_strand(truth)


@pytest.mark.parametrize("seed", range(10))
def test_random_dna_and_tandem_repeats_give_no_locus(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def tandem(period):
        unit, share = dna(period, rng), rng.choice([0, 0.05, 0.15])
        return "".join(worn(unit, share, rng) for _ in range(rng.integers(3, 30))) + dna(900, rng)

    rich_in_at = "".join(rng.choice(list("ACGT"), 100_000, p=[0.38, 0.12, 0.12, 0.38]))
    shared = [rich_in_at, dna(100_000, rng), "".join(map(tandem, rng.integers(3, 150, 20)))]
    write(tmp_path, {strain: [*shared, dna(50_000, rng)] for strain in "ABCD"}, rng)
    with pytest.raises(spacerloss.InputError, match=r"holds no arrays|holds only"):
        read_loci(tmp_path, [], None)


@pytest.mark.parametrize("seed", range(10))
def test_a_finders_cuts_are_made_alike(tmp_path, seed):
    """Each report leaves other bases of the repeat on the spacers."""
    rng, repeat = np.random.default_rng(seed), output.REPEATS[2]
    spacers = output.spacers(30, seed=seed)
    truth = {f"s{number}": [spacers[20 + number], *spacers[:20]] for number in range(8)}
    placed = {}
    for strain, array in truth.items():
        start, stop = rng.integers(6), len(repeat) - rng.integers(6)
        with_ends = [repeat[stop:] + spacer + repeat[:start] for spacer in array]
        minus = rng.random() < 0.5
        placed[strain] = [output.Placed.of("c", 900, repeat[start:stop], with_ends, minus=minus)]
    (found,) = read_loci(output.write(tmp_path, placed), [], None)
    assert (found.arrays, found.repeat, found.merged) == (truth, repeat, {})


def test_the_mismatches_are_those_of_a_plain_count():
    rng = np.random.default_rng(1)
    for size in (5, 23, 24, 8300):
        text, repeat = dna(size, rng), dna(23, rng)
        plain = [sum(map(str.__ne__, text[at:], repeat)) for at in range(size - 22)]
        assert kernels.mismatches(as_bytes(text), as_bytes(repeat)).tolist() == plain
