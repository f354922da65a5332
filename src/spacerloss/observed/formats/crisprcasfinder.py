"""CRISPRCasFinder's result.json."""

import json
import re
from typing import Any

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats.dna import as_dna
from spacerloss.observed.formats.records import Record, Source

_LOWEST_LEVEL = 3  # its authors call the arrays of evidence levels 3 and 4 highly likely
MOST_IN_LEVEL_1 = 3  # spacers; that level says nothing else about an array
_STRANDS = {"+": 1, "-": -1}
_MALFORMED = ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError


def is_result(start: str) -> bool:
    """A stray first line does not hide one, or its genome would seem to have no array."""
    opens = re.match(r"\s*(.*\n\s*)?\{", start[:1000])
    return bool(opens and re.search(r'"Sequences"\s*:', start))


def parse_result(text: str, source: Source) -> list[Record]:
    try:
        return [
            _record(contig, array, source)
            for contig in _sequences(text, source)
            for array in contig["Crisprs"]
        ]
    except InputError:
        raise
    except _MALFORMED as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(
            f"{source.path}: not a whole result.json of CRISPRCasFinder ({cause}). Run it again."
        ) from None


UNCLOSED_JSON = Kind(
    "unclosed_json",
    Gravity.ROUTINE,
    "{count:unclosed JSON file} read",
    '{place}: not valid JSON, as when CRISPRCasFinder leaves "Cas":[ unclosed. Its arrays were '
    "read all the same.",
)


def _sequences(text: str, source: Source) -> Any:
    try:
        return json.loads(text, strict=False)["Sequences"]
    except json.JSONDecodeError:
        # Where its search for cas genes fails, CRISPRCasFinder leaves that list open.
        if not (re.search(r'"Cas"\s*:\s*\[', text) and re.search(r"\}\s*\]\s*\}\s*$", text[-200:])):
            raise
    source.notices.append(UNCLOSED_JSON(place=source.path))
    contigs: list[dict[str, Any]] = [{}]  # the first holds the program's own version
    for key in re.finditer(r'"(Id|Version|Length|Crisprs)"\s*:\s*', text):
        if key[1] == "Id":
            contigs.append({})
        elif key[1] == "Crisprs" and (len(contigs) == 1 or key[1] in contigs[-1]):
            raise ValueError("a sequence lacks its name")
        value, _ = json.JSONDecoder(strict=False).raw_decode(text, key.end())
        contigs[-1].setdefault(key[1], value)
    return contigs[1:]


def _name(contig: Any) -> str:
    """`Id` keeps only what follows the last | and precedes the first dot. `Version` has it all."""
    cut, full = str(contig["Id"]), str(contig.get("Version", ""))
    return full if cut in full else cut


def _record(contig: Any, array: Any, source: Source) -> Record:
    place = f"{source.path}, array {array.get('Name', '')}"
    in_order = sorted(array["Regions"], key=lambda region: int(region["Start"]))
    regions = [region for region in in_order if region["Type"] == "Spacer"]
    if len(regions) != int(array.get("Spacers", len(regions))):
        raise ValueError(f"the array {array.get('Name', '')} lacks spacers")
    # The first key comes from the repeat, and the second from the flanks if that is unknown.
    strands = (_STRANDS.get(array.get(key)) for key in ("CRISPRDirection", "Potential_Orientation"))
    name, span = _name(contig), (int(array["Start"]), int(array["End"]))
    level = int(array.get("Evidence_Level", _LOWEST_LEVEL))
    short = level == 1 and len(regions) <= MOST_IN_LEVEL_1
    record = Record(
        name,
        [as_dna(region["Sequence"], place) for region in regions],
        place,
        contig=name,
        span=span,
        repeat=str(array.get("DR_Consensus", "")),
        strand=next(filter(None, strands), 0),
        doubtful=level < _LOWEST_LEVEL and not short,
        short=short,
    )
    copies = [str(region["Sequence"]) for region in in_order if region["Type"] == "DR"]
    return record.with_repeats(copies).on_contig(int(contig.get("Length") or 0))
