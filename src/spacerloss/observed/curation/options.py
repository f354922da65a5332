"""What the user may say about how arrays become loci."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CurationOptions:
    merge_distance: int | None = None
    keep_low_evidence: bool = False
    leader_last: bool = False
    drop_unmatched: bool = False
    exclude: Sequence[str] = ()
