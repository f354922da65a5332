"""The array finders' files: which we read, which we cannot use, and how they are named."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.observed.formats import cctyper, crisprcasfinder, gff, minced
from spacerloss.observed.formats.records import Record, Source


@dataclass(frozen=True)
class Finder:
    detects: Callable[[str], bool]  # from the start of a file
    parse: Callable[[str, Source], list[Record]]


# Where a genome has files in several formats, the first in this order is read.
FINDERS = {
    "crisprcasfinder": Finder(crisprcasfinder.is_result, crisprcasfinder.parse_result),
    # Known by its folder. It may leave MinCED's report there, which does not say what to trust.
    "cctyper": Finder(lambda _: False, cctyper.parse_array),
    "minced": Finder(minced.is_report, minced.parse_report),
    "minced-spacers": Finder(minced.is_spacers, minced.parse_spacers),
    "gff": Finder(gff.is_gff, gff.parse_gff),
}

_ELSE = "the genomes, or a table with a strain and its spacers in each row"
# A pattern in the file, what the file is, and what to give in its place.
_UNREAD = (
    (r"pilercr v|^DETAIL REPORT", "a report of PILER-CR", "Bakta's GFF3 file, or MinCED's report"),
    (r"Predicted by CRISPRDetect", "CRISPRDetect's text report", "its .gff file"),
    (
        r"^\W*Contig\W+CRISPR\W+Start\W+End\W+Consensus_repeat",
        "CRISPRCasTyper's table of arrays, which holds no spacers",
        "the folder with each genome's results, in which spacers/ holds them",
    ),
    (
        r"\bCRISPR_Id\W+CRISPR_Start\b",
        "CRISPRCasFinder's table of arrays, which holds no spacers",
        "each genome's result.json",
    ),
    (r"^\S+\s+CRISPRidentify\s", "CRISPRidentify's GFF, which has no spacers' sequences", _ELSE),
    (r"\AID   \S.*\bBP\.", "an EMBL file", "the genome as FASTA or GenBank"),
    (r'\A(?![\s\S]*"Sequences"\s*:)\s*(\[\s*)?\{\s*"', "JSON, but not CRISPRCasFinder's", _ELSE),
)


def detect(start: str) -> str | None:
    if any(re.search(pattern, start, re.MULTILINE) for pattern, *_ in _UNREAD):
        return None
    return next((name for name, finder in FINDERS.items() if finder.detects(start)), None)


def refuse_if_unread(start: str, path: Path) -> None:
    for pattern, what, instead in _UNREAD:
        if re.search(pattern, start, re.MULTILINE):
            raise InputError(f"{path}: this is {what}. For the spacers, give {instead}.")


_ENDING = re.compile(
    r"(?i)(\.(fa|fas|fasta|fna|ffn|fsa|fsa_nt|gb|gbk|gbf|gbff|gff3?|gz|ref|txt|out|json|aln|crt|result)"
    r"|[._-](scaffolds?|contigs?|assembly|genomic|genome|spacers|crisprs?|minced|cctyper|bakta))$"
)


def bare(name: str) -> str:
    """`iso1.scaffolds.fasta.ref` and `iso1_spacers` are both `iso1`."""
    for _ in range(8):
        ending = _ENDING.search(name, max(1, len(name) - 12))
        name = name[: ending.start()] if ending else name
    return name
