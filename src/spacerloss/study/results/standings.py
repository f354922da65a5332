"""Which estimator is best where, and how surely."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import NormalDist

from spacerloss.common.errors import counted
from spacerloss.inference import tuning
from spacerloss.study.results.bins import Bin
from spacerloss.study.results.measures import close, mean_and_error
from spacerloss.study.results.rows import (
    Row,
    value_text,
)
from spacerloss.study.results.table import place_of, shown, telling_apart, with_error
from spacerloss.study.results.view import View

_MOST_PLACES = 3  # sets of settings that the page's first lines name for an estimator


@dataclass(frozen=True)
class Standing:
    """The estimator that is most often within 20% of the truth in one setting, and its rivals."""

    row: Row
    place: str
    best: str
    share: str
    lead: str  # over the second, in points
    level: list[str]  # those whose shortfall may be chance
    beaten: list[str]


def standings(view: View) -> Iterator[Standing]:
    """Two estimators are compared by McNemar's test, on the data sets where just one is close.

    The bar is Bonferroni's over all pairs, since any of them might have come first.
    """
    pairs = len(view.settings) * math.comb(len(view.shown), 2)
    bar = NormalDist().inv_cdf(1 - tuning.SIGNIFICANCE_LEVEL / 2 / max(pairs, 1))
    keys = telling_apart(view)
    for groups in view.settings:
        hits = {name: close(*group.read(["rho", "rho_hat"])) for name, group in groups.items()}
        best, *others = sorted(hits, key=lambda name: -hits[name].sum())
        leads = {name: 1.0 * hits[best] - hits[name] for name in others}
        beaten = [name for name, x in leads.items() if x.sum() > bar * abs(x).sum() ** 0.5]
        yield Standing(
            row=groups[best].row,
            place=place_of(groups[best].row, keys) or "all data sets",
            best=best,
            share=shown(groups[best].row, "within_20"),
            lead=with_error(*mean_and_error(leads[others[0]]), 100) if others else "",
            level=[name for name in others if name not in beaten],
            beaten=beaten,
        )


def answer(found: Sequence[Standing], keys: Sequence[str], unit: str) -> list[str]:
    """A sentence for each set of estimators that comes first somewhere, the most frequent first."""
    first: dict[tuple[str, ...], list[Standing]] = {}
    for one in found:
        names = sorted([one.best, *one.level]) if one.beaten or not one.level else []
        first.setdefault(tuple(names), []).append(one)
    sentences = []
    for winners, own in sorted(first.items(), key=lambda item: (not item[0], -len(item[1]))):
        if not winners:
            verdict = "No estimator is ahead by more than chance"
        elif len(winners) > 1:
            verdict = f"{' and '.join(winners)} are ahead of the rest, and too close to call,"
        else:
            verdict = f"{winners[0]} is clearly best"
        if len(found) == 1:
            sentences.append(f"{verdict.removesuffix(',')}.")
        elif len(own) == len(found) and not winners:
            sentences.append(f"{verdict} in any of the {len(found)} {unit}s.")
        elif len(own) == len(found):
            every = "both" if len(found) == 2 else f"all {len(found)}"
            sentences.append(f"{verdict} in {every} {unit}s.")
        else:
            places = _places([one.row for one in own], keys)
            sentences.append(f"{verdict} in {len(own)} of {counted(len(found), unit)}: {places}.")
    return sentences


def _places(rows: Sequence[Row], keys: Sequence[str]) -> str:
    """The first few settings in few words. Bins that meet are made one."""
    *outer, key = keys
    places = []
    for _, alike in groupby(rows, lambda row: place_of(row, outer)):
        first, *others = alike
        values = [first[key]]
        for value in (row[key] for row in others):
            last = values[-1]
            if isinstance(value, Bin) and last.low < last.high == value.low < value.high:
                values[-1] = Bin(last.low, value.high)
            else:
                values.append(value)
        texts = [
            place_of(first | {key: values[0]}, keys),
            *(value_text(key, x) for x in values[1:]),
        ]
        places.append(" or ".join(texts))
    if len(places) > _MOST_PLACES:
        places[_MOST_PLACES:] = ["and others"]
    return "; ".join(places)
