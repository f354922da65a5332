"""Telling the pages and figures that we wrote, which a rerun may replace, from a user's files."""

import re
from pathlib import Path

from spacerloss.common.errors import InputError

CREATOR = "spacerloss"  # in the metadata of a figure

_NAME = CREATOR.encode()
# How each kind of file starts, and its mark. The mark alone would not do, since a user's document
# may have one of ours inside it.
_MARKED = (
    (
        rb"\s*<!DOCTYPE html>\s*<html lang=\"en\">\s*<head>\s*<meta charset=\"utf-8\">",
        rb"\n<footer>Made with spacerloss \S+ This page is one file",
    ),
    (rb"%PDF-1\.4\n%\xac\xdc \xab\xba\n", rb"/Creator \(%b\)" % _NAME),
    (rb"\x89PNG", rb"tEXtSoftware\x00%b" % _NAME),
    (
        rb"<\?xml [^>]*>\s*<!DOCTYPE svg [^>]*>\s*<svg [^>]*>\s*<metadata>",
        rb"<dc:title>%b<" % _NAME,
    ),
)
_START = 1000  # bytes


def refuse_unless_own(path: Path, flag: str) -> None:
    """Refuse a path for a page or a figure if writing there would destroy another file."""
    if path.exists() and not (path.is_file() and _may_be_replaced(path)):
        raise InputError(
            f"{path} exists already, and is not marked as a page or figure of spacerloss. Remove "
            f"it, or give {flag} another name."
        )


def _may_be_replaced(path: Path) -> bool:
    """An empty file may be, such as one that `mktemp` made."""
    with path.open("rb") as file:
        start = file.read(_START)
        for opening, mark in _MARKED:
            if re.match(opening, start):
                return bool(re.search(mark, start + file.read()))
    return not start
