"""Names that differ by the endings that pipelines add, or by a slip of the shift key."""

import re

from spacerloss.common.errors import InputError, quoted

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


def refuse_case_twins(names: set[str], what: str, place: object) -> None:
    spellings = {name.casefold(): name for name in sorted(names)}
    if name := min(names - set(spellings.values()), default=""):
        raise InputError(
            f"{place}: the {what} {quoted(name)} and {quoted(spellings[name.casefold()])} differ "
            "only in case. Spell them alike, or more differently."
        )
