"""The endings that pipelines add to a strain's name."""

import re

_ENDING = re.compile(
    r"(?i)(\.(fa|fas|fasta|fna|ffn|fsa|fsa_nt|gb|gbk|gbff|gff3?|gz|ref|txt|out|json|aln|crt|result)"
    r"|[._-](scaffolds?|contigs?|assembly|genomic|genome|spacers|crisprs?|minced|cctyper|bakta))$"
)


def bare(name: str) -> str:
    """`iso1.scaffolds.fasta.ref` and `iso1_spacers` are both `iso1`."""
    for _ in range(8):
        ending = _ENDING.search(name, max(1, len(name) - 12))
        name = name[: ending.start()] if ending else name
    return name
