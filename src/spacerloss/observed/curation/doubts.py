"""Leaving out what is unlikely to be a CRISPR array."""

from dataclasses import replace

from spacerloss.common.errors import InputError, counted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.formats.records import Reading, Record
from spacerloss.observed.formats.repeats import consensus, systems
from spacerloss.observed.formats.tandem import tandem_repeats

KEEP_THEM = "--keep-low-evidence keeps them."
TANDEM_REPEATS = Kind(
    "tandem_repeats",
    Gravity.ROUTINE,
    "{count:non-CRISPR repeat} left out",
    "Left out {count:tandem repeat} in {strains:3}, whose 'spacers' resemble each other as those "
    "of a CRISPR array do not. The commonest repeats are: {repeats}.",
    KEEP_THEM,
)
LOW_EVIDENCE = Kind(
    "low_evidence",
    Gravity.ROUTINE,
    "{count:doubtful array} left out",
    "Left out {count:array} of low evidence, in {strains:3}.",
    KEEP_THEM,
)
LOW_EVIDENCE_WITH_A_KNOWN_REPEAT = Kind(
    "low_evidence_with_a_known_repeat",
    Gravity.CHECK,
    "Left out {count:array} that the array finder doubts, despite a real array's repeat",
    "Left out {count:array} of low evidence, in {strains:3}, though trusted arrays have the same "
    "repeat.",
    "See whether --keep-low-evidence changes the rate.",
)


def without_doubtful(reading: Reading, notices: list[Notice]) -> Reading:
    """Leave out tandem repeats, and the arrays that the finder doubts.

    An array that is doubted only for being short stays for now if its repeat is that of a sound
    array. The strains that lost most have such arrays, so dropping them would lower the rate.
    """
    system = systems(record.repeat for record in reading.records)
    by_system = tandem_repeats([one for one in reading.records if not one.doubtful])
    tandem = {record for records in by_system for record in records}
    others = [record for record in reading.records if record not in tandem]
    sound = {system.get(one.repeat) for one in others if not (one.doubtful or one.short)}
    kept, low = list[Record](), list[Record]()
    for one in others:
        (kept if not one.doubtful and system.get(one.repeat) in sound else low).append(one)
    if not kept:
        found = [counted(len(tandem), "tandem repeat")] if tandem else []
        found += [f"{counted(len(low), 'array')} of low evidence"] if low else []
        raise InputError(f"The input holds only {', and '.join(found)}. {KEEP_THEM}")

    notices += TANDEM_REPEATS.counting(
        (record.strain for records in by_system for record in records),
        repeats=[consensus(one.repeat for one in records) or "unknown" for records in by_system],
    )
    known = {repeat for repeat, own in system.items() if own in sound}
    notices += LOW_EVIDENCE.counting(one.strain for one in low if one.repeat not in known)
    notices += LOW_EVIDENCE_WITH_A_KNOWN_REPEAT.counting(r.strain for r in low if r.repeat in known)
    emptied = {record.strain for record in reading.records} - {record.strain for record in kept}
    without = reading.without_array + ([] if reading.by_contig else sorted(emptied))
    return replace(reading, records=kept, without_array=without)


def trusting(reading: Reading) -> Reading:
    records = [replace(record, doubtful=False, short=False) for record in reading.records]
    return replace(reading, records=records)
