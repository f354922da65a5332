"""panicmage's spectrum file: the numbers of spacers seen in 1 … n strains."""

import re
from pathlib import Path

import numpy as np

from spacerloss.common.errors import InputError, counted, quoted
from spacerloss.common.notices import Notice
from spacerloss.common.text import numbered_lines, read_text
from spacerloss.model.types import Ints
from spacerloss.observed.formats.records import check_total


def read_spectrum(
    path: Path, tips: int, notices: list[Notice], encoding: str | None = None
) -> Ints:
    counts = []
    for number, line in numbered_lines(read_text(path, notices, encoding=encoding, limit=10**6)):
        for word in re.findall(r'[^\s,;"]+', line):
            # 1.000 is left out on purpose: it may mean one or a thousand.
            if not (match := re.fullmatch(r"(\d{1,9})(\.0|\.00|\.0{4,})?", word)):
                raise InputError(
                    f"{path}, line {number}: {quoted(word)} is not a count. The file must hold "
                    "only the whole numbers of spacers seen in 1, 2, ... n strains."
                )
            counts.append(int(match[1]))
    if len(counts) != tips:
        raise InputError(
            f"{path}: has {counted(len(counts), 'count')}, but the tree has {tips} tips. Give one "
            "count for each class from 1 to n, zeros included."
        )
    check_total(sum(counts), path)
    return np.array(counts)
