"""Parts of what `spacerloss estimate --json` prints."""

_ON_THE_NUMBERS = ("if_whole", "hidden_by_breaks", "few_shared", "methods_differ")


def only_locus(report):
    (record,) = report["loci"]
    return record


def said_of_data(record):
    """The texts of a locus's notices, without the remarks on its numbers."""
    return [notice["text"] for notice in record["notices"] if notice["kind"] not in _ON_THE_NUMBERS]
