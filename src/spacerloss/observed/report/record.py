"""The report as JSON. docs/report.md lists the keys."""

import json
import math
from dataclasses import asdict
from typing import Any

from spacerloss.common.notices import Notice
from spacerloss.inference.calibration import Fit
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.report.summary import unit


def as_json(analysis: Analysis) -> str:
    whole = {
        "tree": "given" if analysis.tree else "inferred",
        "comparisons": list(map(asdict, analysis.comparisons)),
        "loci": [_record(found, analysis) for found in analysis.loci],
    }
    return dumped(whole)


def dumped(whole: dict[str, Any]) -> str:
    """With null for each number that is not finite."""
    return json.dumps(_finite(whole), indent=2, allow_nan=False)


def _record(found: Findings, analysis: Analysis) -> dict[str, Any]:
    quote, spacers = found.quote, found.data.spacers if found.data else []
    return {
        "locus": found.locus.name,
        "estimates": {name: asdict(estimate) for name, estimate in found.estimates.items()},
        "recommended": quote and quote.estimator,
        "quote": quote and asdict(quote.estimate),
        "rho_on_trees": [one.rho for one in found.on_trees] or None,
        "if_whole": found.if_whole and asdict(found.if_whole),
        "deletions": found.deletions and asdict(found.deletions),
        "unit": unit(analysis.tree),
        "repeat": found.locus.repeat or None,
        "cas_type": found.locus.cas_type or None,
        "strains": found.strains,
        "spacers": found.spacers,
        "lacking": found.locus.lacking,
        "direction": found.locus.direction and asdict(found.locus.direction),
        "breaks": found.locus.breaks,
        "merged": found.locus.merged,
        "set_aside": found.set_aside,
        "with_everything": found.with_everything and asdict(found.with_everything),
        "suspects": [
            {
                "kind": suspect.kind,
                "strains": suspect.strains,
                "spacers": [spacers[index] for index in suspect.spacers],
                "set_aside": suspect.set_aside,
                "reason": suspect.reason,
            }
            for suspect in found.suspects
        ],
        "model_check": found.blocks and asdict(found.blocks),
        "calibrated": found.calibrated and asdict(found.calibrated),
        "fit": found.fit and _fit(found.fit),
        "notices": [_notice(notice) for notice in analysis.notices + found.all_notices],
    }


def _fit(fit: Fit) -> dict[str, Any]:
    traits = {
        one.name: {"value": one.value, "low": one.usual[0], "high": one.usual[1]}
        for one in fit.traits
    }
    return {"p_value": fit.p_value, "oddities": fit.oddities, "traits": traits}


def _notice(notice: Notice) -> dict[str, Any]:
    return {
        "kind": notice.kind.name,
        "gravity": notice.kind.gravity.name.lower(),
        "strains": notice.strains,
        "text": str(notice),
    }


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
