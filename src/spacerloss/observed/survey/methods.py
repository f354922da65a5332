"""A survey's paragraph on the methods. A few groups or loci are named, and many are counted."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from spacerloss.common.errors import counted
from spacerloss.inference import tuning
from spacerloss.observed.report.methods import INTERVALS, of_estimator, of_unit, opening
from spacerloss.observed.report.summary import UNIT_WITHOUT_TREE
from spacerloss.observed.survey.survey import Member, Survey
from spacerloss.observed.survey.words import count_loci, unread

_MOST_NAMED = 6


def methods(survey: Survey) -> str:
    parts = _data, _estimators, _left_out, _cautions, _pooling, _tests
    return " ".join(sentence for part in parts for sentence in part(survey))


def _named(loci: list[Member]) -> str:
    if len(loci) > _MOST_NAMED:
        return count_loci(len(loci))
    return " and ".join(f"locus {one.row.locus} of {one.group}" for one in loci)


def _data(survey: Survey) -> Iterator[str]:
    loci, groups = survey.loci, counted(len({one.group for one in survey.loci}), "group")
    yield opening(f"{counted(len(loci), 'CRISPR locus', 'CRISPR loci')} in {groups}")
    strains = sorted(one.row.strains for one in loci)
    sizes = " to ".join(dict.fromkeys(f"{strains[end]:,}" for end in (0, -1)))
    yield f"{'Each' if loci[1:] else 'The'} locus had arrays of {sizes} strains."
    if len(survey.units) == 1:
        yield from of_unit(survey.units[0].unit)
    else:
        each = (f"{one.unit} for {count_loci(len(one.members))}" for one in survey.units)
        yield f"Rates are losses {'; '.join(each)}. Rates of different units were not pooled."
        if any(one.unit == UNIT_WITHOUT_TREE for one in survey.units):
            yield "Where no tree was given, one was inferred from the arrays."
    pairs = zip(survey.entries, survey.outcomes, strict=True)
    if clocks := {f"{own.clock:g} for {entry.group}": 0 for entry, own in pairs if own.clock}:
        values = (
            "the clocks in the table of loci" if len(clocks) > _MOST_NAMED else ", ".join(clocks)
        )
        yield f"As the branch length of one year we took {values}."
        yield "No interval or test allows for the error of a clock."


def _estimators(survey: Survey) -> Iterator[str]:
    for name, count in Counter(one.row.estimator for one in survey.loci).most_common():
        whose = "each locus" if count == len(survey.loci) else count_loci(count)
        source = f"the rate comes from {of_estimator(name)}" if name else "there is no rate"
        yield f"For {whose} {source}."
    yield f"{INTERVALS}."


def _left_out(survey: Survey) -> Iterator[str]:
    pairs = zip(survey.entries, survey.outcomes, strict=True)
    if len(own := {(x.group, one.left_out): 0 for x, one in pairs if one.left_out}) > _MOST_NAMED:
        yield f"In {len({group for group, _ in own}):,} groups we left out strains or branches."
    else:
        yield from (f"In {group} we left out {what}." for group, what in own)
    if len(much := [one for one in survey.loci if one.set_aside]) > _MOST_NAMED:
        yield f"In {_named(much)}, over a quarter of the apparent losses were not counted."
    else:
        yield from (f"In {_named([one])}, {one.set_aside} were not counted." for one in much)
    if what := unread(survey, "further "):
        yield f"{what} could not be read."


def _cautions(survey: Survey) -> Iterator[str]:
    loci, is_few = defaultdict(list), len(survey.loci) <= 2 * _MOST_NAMED
    for one in survey.loci:
        loci[one.caution if is_few else one.short_caution].append(one)
    yield from (f"For {_named(own)} the rate is {words}." for words, own in loci.items() if words)


def _pooling(survey: Survey) -> Iterator[str]:
    pools = {one.unit: one.pooled for one in survey.units if one.pooled and one.pooled.loci > 1}
    if pools:
        each = "group" if any(one.groups > 1 for one in pools.values()) else "locus"
        without = f", or {tuning.SHARED_ERROR_NO_TREE:g} with no tree" * (
            UNIT_WITHOUT_TREE in pools
        )
        yield (
            f"To pool rates, we took the deletions of each {each} as a Poisson count with a "
            f"log-normal rate, so that a {each} with no deletion counts too. Each locus's spacers "
            "lost per deletion were shrunk toward their mean over all loci. We give the posterior "
            "median and 95% interval of the median rate, under a flat prior on its logarithm and a "
            f"half-normal one of scale {tuning.USUAL_SPREAD:g} on the spread. That interval "
            f"includes an error of {tuning.SHARED_ERROR:g} on the log scale for the method "
            f"itself{without}."
        )
    for why in dict.fromkeys(one.why_not_pooled for one in survey.loci if one.why_not_pooled):
        loci = [one for one in survey.loci if one.why_not_pooled == why]
        yield f"We did not pool {_named(loci)}, since {why}."


def _tests(survey: Survey) -> Iterator[str]:
    for one in survey.units:
        if one.p_value is not None:
            labels = (
                f"{len(one.tested)} labels" if one.tested[_MOST_NAMED:] else ", ".join(one.tested)
            )
            unit = f" {one.unit}" if survey.units[1:] else ""
            yield (
                f"We compared the rates{unit} by {survey.by} ({labels}) with a likelihood-ratio "
                "test against the F distribution. It takes the groups to be independent, and the "
                "labels to have one spread."
            )
