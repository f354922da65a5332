"""One boundary between repeat and spacer for all the arrays of a system.

A finder decides each array's repeat alone, and so leaves bases of it on the spacers, differently
in each genome. Beside all genomes' distinct spacers, the repeat's bases agree and theirs do not.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from rapidfuzz.distance import Hamming

from spacerloss.model.types import Ints
from spacerloss.observed.formats.cutting import WHERE_EXPECTED, as_bytes, cut
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.records import Record
from spacerloss.observed.formats.repeats import aligned, systems
from spacerloss.observed.formats.tandem import tandem_repeats

_REACH, _LEAST_REACH = 40, 9  # bases from the middle of a repeat to its end
# The log-odds that a place belongs to the repeat: for a copy with the commonest base there, for one
# with another, and for the freedom to choose that base. They balance where two thirds agree.
_AGREES, _DIFFERS, _FREE_CHOICE = math.log(0.95 / 0.25), math.log(0.05 / 0.75), math.log(1 / 4)
_AGAINST_THE_FINDER = 6.0  # log-odds that it takes to add a base that the finders mostly leave out
_FEWEST_FOR_VARIANT, _MOST_VARIANTS = 3, 4  # distinct spacers; and repeats of one system
_BASES_PER_CHANGE = 10  # a variant is searched for apart if it differs in more than that


def common_repeats(records: Iterable[Record]) -> dict[str, list[str]]:
    """For each record's repeat, that of its system at the common boundary, and its variants.

    The records need their `copies`. Which strand each is on does not matter.
    """
    by_repeat = defaultdict(list)
    for record in records:
        by_repeat[_either_strand(record.repeat)].append(record)
    members = defaultdict(list)
    weighted = (repeat for repeat, own in by_repeat.items() for one in own for _ in one.copies)
    for repeat, head in systems(weighted).items():
        members[head].append(by_repeat[repeat])
    found: dict[str, list[str]] = {}
    for head, groups in members.items():
        found |= dict.fromkeys((one.repeat for one in chain(*groups)), _bounded(head, groups))
    return found


def _either_strand(repeat: str) -> str:
    return min(repeat.upper(), reverse_complement(repeat))


def _bounded(head: str, groups: list[list[Record]]) -> list[str]:
    """Each group has one repeat, as a finder cut it. Two loci may differ in a base of theirs."""
    counts = np.array([_bases_from_the_middle(head, group) for group in groups])
    seen, most = counts.sum(-1), counts.max(-1)
    odds = (most * _AGREES + (seen - most) * _DIFFERS + (seen > 0) * _FREE_CHOICE).sum(0)
    for side, reach in enumerate((len(head) // 2, len(head) - len(head) // 2)):
        odds[side, reach : reach + 1] -= _AGAINST_THE_FINDER
    left, right = _LEAST_REACH + odds.cumsum(1)[:, _LEAST_REACH - 1 :].argmax(1)

    def spelt(table: Ints) -> str:
        bases = table.argmax(-1)
        return "".join("ACGT"[base] for base in [*bases[0, :left][::-1], *bases[1, :right]])

    repeats, sizes = [spelt(counts.sum(0))], seen[:, 0, 0]
    for group in np.argsort(-sizes, kind="stable"):
        own = spelt(counts[group])
        is_new = all(Hamming.distance(own, one) > len(own) / _BASES_PER_CHANGE for one in repeats)
        if is_new and sizes[group] >= _FEWEST_FOR_VARIANT:
            repeats.append(own)
    return repeats[:_MOST_VARIANTS]


def _bases_from_the_middle(head: str, group: list[Record]) -> Ints:
    """How often each base stands at each place, going left and going right from the head's middle.

    A spacer counts once, however many strains have it.
    """
    halves = set()
    for record in group:
        strand, shift, _ = aligned(head, record.repeat)
        middle = min(max(len(head) // 2 + shift, 0), len(record.repeat))
        for (before, after), spacer in zip(pairwise(record.copies), record.spacers, strict=True):
            if len(before) == len(after) == len(record.repeat):
                halves.add((strand, before, spacer, after, middle))
    by_spacer = {}
    for spacer, before, after, middle in sorted(_as_the_head_runs(*one) for one in halves):
        by_spacer[spacer] = (spacer + after[:middle])[::-1], before[middle:] + spacer
    text = "".join(half[:_REACH].ljust(_REACH) for pair in by_spacer.values() for half in pair)
    return np.asarray((as_bytes(text).reshape(-1, 2, _REACH, 1) == as_bytes("ACGT")).sum(0))


def _as_the_head_runs(
    strand: int, before: str, spacer: str, after: str, middle: int
) -> tuple[str, str, str, int]:
    if strand > 0:
        return spacer.upper(), before.upper(), after.upper(), middle
    return reverse_complement(spacer), reverse_complement(after), reverse_complement(before), middle


def cut_alike(records: Sequence[Record]) -> list[Record]:
    """A finder's records, each cut again at its system's boundary if it has its repeat's copies."""
    with_dna = [record for record in records if record.copies]
    tandem = set(chain(*tandem_repeats(with_dna)))
    arrays = {one: None for one in with_dna if one not in tandem and not one.doubtful}
    repeats = common_repeats(arrays)
    again = (_cut_again(one, repeats[one.repeat]) if one in arrays else one for one in records)
    return [replace(record, copies=()) if record.copies else record for record in again]


def _cut_again(record: Record, repeats: list[str]) -> Record:
    """If its DNA does not make one array of the common repeat, the finder's cut stands."""
    repeat = max(repeats, key=lambda repeat: aligned(record.repeat, repeat).score)
    strand, shift, _ = aligned(record.repeat, repeat)
    repeat = repeat if strand > 0 else reverse_complement(repeat)
    # A report has no flanks, so the first and the last copy get the bases that the finder cut off.
    ahead, behind = repeat[: max(shift, 0)], repeat[shift + len(record.repeat) :]
    parts = zip(record.copies, [*record.spacers, behind], strict=True)
    text = ahead + "".join(chain(*parts)).upper()
    runs = [run for run in cut(text, [repeat], WHERE_EXPECTED) if run.copies[1:]]
    if len(runs) != 1 or not record.span:
        return record
    (run,) = runs
    start = record.span[0] - len(ahead) + run.start
    spacers, (is_open, ends_open) = run.spacers(text), record.open_ends
    return replace(
        record,
        spacers=spacers,
        span=(start, start + run.stop - run.start - 1),
        breaks=(0,) * is_open + (len(spacers),) * ends_open,
        repeat="",
        holes=(),
    ).with_repeats(run.repeats(text), repeat)
