"""CRISPRCasFinder's result.json."""

import json
import re
from collections.abc import Iterator
from typing import Any

from spacerloss.errors import InputError
from spacerloss.formats.arrays.records import Record, Source, sequence

_LOWEST_LEVEL = 3  # its authors call the arrays of evidence levels 3 and 4 highly likely
_STRANDS = {"+": 1, "-": -1}


def is_result(start: str) -> bool:
    return start.lstrip().startswith("{") and re.search(r'"Sequences"\s*:', start) is not None


def parse_result(text: str, source: Source) -> list[Record]:
    try:
        return [
            _record(str(contig), array, source)
            for contig, arrays in _sequences(text, source)
            for array in arrays
        ]
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(
            f"{source.path}: not a whole result.json of CRISPRCasFinder ({cause}). Run it again."
        ) from None


def _sequences(text: str, source: Source) -> Iterator[tuple[Any, Any]]:
    try:
        return ((one["Id"], one["Crisprs"]) for one in json.loads(text, strict=False)["Sequences"])
    except json.JSONDecodeError:
        # Where its search for cas genes fails, CRISPRCasFinder leaves that list open.
        if not (re.search(r'"Cas"\s*:\s*\[', text) and re.search(r"\}\s*\]\s*\}\s*$", text[-200:])):
            raise
    source.warnings.append(
        f'{source.path}: not valid JSON, as when CRISPRCasFinder leaves "Cas":[ unclosed. Its '
        "arrays were read all the same."
    )
    values = [
        (key[1], json.JSONDecoder(strict=False).raw_decode(text, key.end())[0])
        for key in re.finditer(r'"(Id|Crisprs)"\s*:\s*', text)
    ]
    if [key for key, _ in values] != ["Id", "Crisprs"] * (len(values) // 2):
        raise ValueError("a sequence lacks its name or its arrays")
    return ((one[1], other[1]) for one, other in zip(values[::2], values[1::2], strict=True))


def _record(contig: str, array: Any, source: Source) -> Record:
    place = f"{source.path}, array {array.get('Name', '')}"
    regions = [region for region in array["Regions"] if region["Type"] == "Spacer"]
    if len(regions) != int(array.get("Spacers", len(regions))):
        raise ValueError(f"the array {array.get('Name', '')} lacks spacers")
    regions.sort(key=lambda region: int(region["Start"]))
    # The first key comes from the repeat, and the second from the flanks if that is unknown.
    strands = (_STRANDS.get(array.get(key)) for key in ("CRISPRDirection", "Potential_Orientation"))
    return Record(
        contig,
        [sequence(region["Sequence"], place) for region in regions],
        place,
        contig=contig,
        span=(int(array["Start"]), int(array["End"])),
        repeat=str(array.get("DR_Consensus", "")),
        strand=next(filter(None, strands), 0),
        doubtful=int(array.get("Evidence_Level", _LOWEST_LEVEL)) < _LOWEST_LEVEL,
    )
