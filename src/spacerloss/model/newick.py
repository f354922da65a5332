"""Trees in Newick and NEXUS, read with DendroPy."""

import io
import math
import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.common.text import clean, read_text
from spacerloss.model.trees import Tree, build_tree

MAX_TIPS = 10_000
MAX_NESTING = 10_000
MAX_TREE_BYTES = 10_000_000
# Of a file of many trees. The tips are those of all its trees together.
MAX_TREES_BYTES, MAX_TREES, MAX_TIPS_IN_ALL = 100_000_000, 20_000, 1_000_000
# Far outside any real unit, and far enough inside a double's range for products of lengths.
LENGTH_RANGE = (1e-100, 1e100)

_SLIGHT = 0.01  # the share of a tree's length that negative branches may have and not matter

_QUOTED_OR_COMMENT = re.compile(r"'[^']*'|\[[^\[\]]*\]")
# What people and programs add to Newick. Each skips quoted names and comments as its first group.
_NAME_OF_A_TREE = re.compile(
    rf"({_QUOTED_OR_COMMENT.pattern})|(?:^|;)[^()\[\]';,]{{1,200}}(?=(?:\[&\w\]\s*)?\()"
)
_DOUBLE_QUOTED = re.compile(
    rf'({_QUOTED_OR_COMMENT.pattern})|(?<=[(,\s])"([^"\n]{{1,500}})"(?=[\s:,);\[])'
)

_TWO_LENGTHS = re.compile(r":\s*[\d.eE+-]*\s*:[\s\d.eE+:-]*(?=[,)])")

NEGATIVE_LENGTHS = Kind(
    "negative_lengths",
    Gravity.CHECK,
    "The tree has {count:negative branch length}, which had to be taken as zero",
    "{place}: {count:negative branch length} treated as vanishingly short. That adds more than "
    "{share:.0%} to the tree's length.",
    "Build the tree by a method that gives none, such as maximum likelihood.",
)
SLIGHTLY_NEGATIVE_LENGTHS = Kind(
    "slightly_negative_lengths",
    Gravity.ROUTINE,
    "{count:negative branch/negative branches} zeroed",
    "{place}: {count:negative branch length} treated as vanishingly short.",
)


def read_tree(path: Path, notices: list[Notice], *, encoding: str | None = None) -> Tree:
    text = read_text(path, notices, encoding=encoding, limit=MAX_TREE_BYTES)
    return parse_newick(text, notices, str(path))


def read_trees(path: Path, notices: list[Notice], *, encoding: str | None = None) -> list[Tree]:
    """All the trees of a file. Each kind of notice is given once, for the first tree that has it.

    Trees that have the tips of the first have them in its order too.
    """
    text = read_text(path, notices, encoding=encoding, limit=MAX_TREES_BYTES).strip()
    trees: list[Tree] = []
    found: list[Notice] = []
    for number, parsed in enumerate(_parse(text, str(path)), 1):
        source = f"{path}, tree {number}" if trees else str(path)
        trees.append(_as_tree(parsed, text, found, source, trees[0].names if trees else ()))
    notices += reversed({notice.kind: notice for notice in reversed(found)}.values())
    return trees


def parse_newick(text: str, notices: list[Notice], source: str = "the tree") -> Tree:
    """Parse one tree with branch lengths. Negative lengths become zero, with a notice."""
    parsed, *more = islice(_parse(clean(text).strip(), source), 2)
    if more:
        raise InputError(
            f"{source}: holds more than one tree. Give a file with one, such as the best or the "
            "consensus tree."
        )
    return _as_tree(parsed, text, notices, source)


def _as_tree(
    parsed: Any, text: str, notices: list[Notice], source: str, order: tuple[str, ...] = ()
) -> Tree:
    """From DendroPy's tree. The tips take this `order`, if it holds the same names."""
    nodes = list(parsed.preorder_node_iter())
    number = {node: index for index, node in enumerate(nodes)}
    tips = [(_label(node), number[node]) for node in nodes if node.is_leaf()]
    names = [name for name, _ in tips]
    if "" in names:
        raise InputError(f"{source}: tip {names.index('') + 1} has no name. Name every tip.")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        message = f"{source}: more than one tip is called {listing(twice)}. Rename one."
        if re.search(r":\d+,\d", text):
            message += " If lengths have decimal commas, write points."
        raise InputError(message)
    if len(tips) < 2:
        raise InputError(f"{source}: a tree needs two tips or more, and this has {len(tips)}.")

    parent = [-1] + [number[node.parent_node] for node in nodes[1:]]
    leaves = dict(tips)
    if leaves.keys() == set(order):
        leaves = {name: leaves[name] for name in order}
    tree = build_tree(parent, [0.0, *_lengths(nodes[1:], notices, source)], leaves)
    if not tree.length.any():
        raise InputError(f"{source}: every branch has length zero. Give a tree with lengths.")
    labels = frozenset(_label(node) for node in nodes if not node.is_leaf())
    return replace(tree, inner_labels=labels - {""})


def _parse(text: str, source: str) -> Iterator[Any]:
    """DendroPy's trees, of which there is at least one."""
    import dendropy  # here, so that jobs which read no tree do not wait for it

    nexus = text[:6].upper() == "#NEXUS"
    if not nexus:
        text = re.sub(r"(?m)^[ \t]*#.*$", "", text)
        text = _NAME_OF_A_TREE.sub(_without_name, text)
    text = _DOUBLE_QUOTED.sub(lambda found: found[1] or _single_quoted(found[2]), text)
    skeleton = _QUOTED_OR_COMMENT.sub("", text).strip()
    _check_size(skeleton, source)
    if twice := _TWO_LENGTHS.search(skeleton):  # DendroPy would take the last
        raise InputError(
            f"{source}: a branch has two numbers, {quoted(twice[0])}. If one is its support, put "
            "that before the colon, as in )95:0.1. If the colon is in a name, quote the name."
        )
    if nexus and not re.search(r"(?i)\bend(block)?\s*;$", skeleton):
        raise InputError(f"{source}: the NEXUS file does not close with 'End;'. Is it cut short?")
    if nexus:
        text = re.sub(r"(?im)^(\s*)utree\b", r"\1 tree", text)  # as PAML writes it
        # In a block that never closes, DendroPy would ask for more text for ever.
        if skeleton.count("[") > skeleton.count("]"):
            raise InputError(f"{source}: a comment opens with '[' and never closes. Add the ']'.")
        text += "\nEnd;" * 3
    elif not skeleton.endswith(";"):
        text += ";"

    # Where NEXUS lists no taxa, a number is a tip's name, and not its place in that list.
    lists_taxa = nexus and re.search(r"(?i)\b(taxlabels|translate|matrix)\s", skeleton)
    reader = dendropy.Tree.yield_from_files(
        [io.StringIO(text)],
        schema="nexus" if nexus else "newick",
        taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
        case_sensitive_taxon_labels=True,
        preserve_underscores=True,
        extract_comment_metadata=False,
        suppress_leaf_node_taxa=not lists_taxa,
    )
    trees = iter(reader)
    if (tree := _next_tree(trees, source, nexus)) is None:
        raise InputError(f"{source}: holds no tree. Give Newick or NEXUS, as in (A:0.1,B:0.2);")
    while tree is not None:
        yield tree
        tree = _next_tree(trees, source, nexus)


def _without_name(found: re.Match[str]) -> str:
    """A tree's name as blanks, which keep the lines and columns of later messages right."""
    return found[1] or re.sub(r"[^;\n]", " ", found[0])


def _single_quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def _next_tree(trees: Iterator[Any], source: str, nexus: bool) -> Any:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 2 * MAX_NESTING)  # DendroPy recurses once for each level
    try:
        return next(trees, None)
    except Exception as error:  # on damaged text DendroPy raises errors of many kinds
        line, column = getattr(error, "line_num", None), getattr(error, "col_num", None)
        place = f", line {line}, column {column}" if line else ""
        cause = str(getattr(error, "message", error)).split("\n")[0][:200]
        raise InputError(
            f"{source}{place}: not a valid {'NEXUS' if nexus else 'Newick'} tree ({cause}). "
            "Check the brackets, and quote names that hold spaces or punctuation."
        ) from None
    finally:
        sys.setrecursionlimit(limit)


def _check_size(skeleton: str, source: str) -> None:
    """Count trees, tips and levels, before the slow parser sees them."""
    if "(" not in skeleton:
        raise InputError(f"{source}: holds no tree. Give Newick or NEXUS, as in (A:0.1,B:0.2);")
    trees = [statement for statement in skeleton.split(";") if "(" in statement]
    tips = [1 + tree.count(",") for tree in trees]
    if max(tips) > MAX_TIPS:
        raise InputError(f"{source}: more than the limit of {MAX_TIPS:,} tips.")
    if len(trees) > MAX_TREES or sum(tips) > MAX_TIPS_IN_ALL:
        raise InputError(
            f"{source}: {len(trees):,} trees with {sum(tips):,} tips in all pass the limit of "
            f"{MAX_TREES:,} trees or {MAX_TIPS_IN_ALL:,} tips. Keep fewer, such as every tenth."
        )
    for tree in trees:
        if (nodes := tree.count("(")) > MAX_NESTING:
            steps = (1 if mark == "(" else -1 for mark in re.findall(r"[()]", tree))
            if nodes > 10 * MAX_TIPS or max(accumulate(steps)) > MAX_NESTING:
                raise InputError(f"{source}: nested past the limit of {MAX_NESTING:,} levels.")


def _label(node: Any) -> str:
    label = (node.taxon.label if node.taxon else node.label) or ""
    return str(label).strip()


def _lengths(nodes: list[Any], notices: list[Notice], source: str) -> list[float]:
    if all(node.edge.length is None for node in nodes):
        raise InputError(
            f"{source}: the tree has no branch lengths, and ρ is a rate per unit of branch "
            "length. Export the tree with its lengths. IQ-TREE gives bootstrap trees theirs with "
            "-wbtl."
        )
    for node in nodes:
        length = node.edge.length
        if length is None or not math.isfinite(length):
            problem = "has no length" if length is None else f"has length {length}"
        elif length > 0 and not LENGTH_RANGE[0] <= length <= LENGTH_RANGE[1]:
            problem = f"has length {length}, outside {LENGTH_RANGE[0]} to {LENGTH_RANGE[1]}"
        else:
            continue
        where = "tip" if node.is_leaf() else "a clade that starts with"
        while not node.is_leaf():
            node = node.child_nodes()[0]
        raise InputError(
            f"{source}: the branch above {where} {quoted(_label(node))} {problem}. "
            "Give every branch a length."
        )
    lengths = [max(float(node.edge.length), 0.0) for node in nodes]
    if negative := [-node.edge.length for node in nodes if node.edge.length < 0]:
        slight = sum(negative) <= _SLIGHT * sum(lengths)
        kind = SLIGHTLY_NEGATIVE_LENGTHS if slight else NEGATIVE_LENGTHS
        notices.append(kind(count=len(negative), place=source, share=_SLIGHT))
    return lengths
