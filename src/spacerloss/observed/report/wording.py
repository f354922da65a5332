"""The unit of a rate, and the names of comparisons."""

import numpy as np

from spacerloss.model.trees import Tree
from spacerloss.observed.analysis.comparisons import Comparison
from spacerloss.observed.analysis.findings import Analysis

UNIT = "per spacer per unit of branch length"
UNIT_WITHOUT_TREE = "per spacer for each new spacer gained"
_MANY_SNPS = 50


def unit(tree: Tree | None) -> str:
    return UNIT_WITHOUT_TREE if tree is None else UNIT


def length_unit(tree: Tree) -> str | None:
    """What the branch lengths seem to measure. A tree file does not say."""
    depth = tree.depth[: len(tree.names)]
    if np.ptp(depth) <= depth.max() / 100:
        return "time"
    if np.median(depth) > _MANY_SNPS or (tree.length % 1 == 0).all():
        return "SNP counts" if tree.length.max() > 1 else None
    return "substitutions per site" if np.median(depth) < 1 else None


def compared(comparison: Comparison, within: Analysis | None = None) -> str:
    """`within` an analysis of several loci, it names its locus."""
    form = {"groups": "{!r}", "loci": "locus {}"}.get(comparison.kind, "{}")
    text = " against ".join(form.format(name[:40]) for name in comparison.classes)
    several = within and len(within.loci) > 1
    return f"locus {comparison.locus}: {text}" if several and comparison.locus else text
