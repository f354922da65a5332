import pkgutil
from importlib import import_module

import pytest

import spacerloss
from spacerloss.common.errors import quoted
from spacerloss.common.notices import Gravity, Kind, fill
from spacerloss.observed.report.summary import for_readers

KINDS = list(
    dict.fromkeys(
        value
        for module in pkgutil.walk_packages(spacerloss.__path__, "spacerloss.")
        if module.name != "spacerloss.__main__"
        for value in vars(import_module(module.name)).values()
        if isinstance(value, Kind)
    )
)


def test_a_notice_is_worded_from_its_facts_and_users_text_stays_text():
    kind = Kind(
        "k", Gravity.CHECK, "", "{count:loss/losses} in {strains:2} at {at:quoted}.", "Look."
    )
    notice = kind(["{a}", "b", "b", "c"], at="{count}")
    assert str(notice) == "3 losses in '{a}', 'b' and 1 more at '{count}'. Look."


def test_pairs_are_given_by_an_example_or_in_full():
    notice = Kind("k", Gravity.ROUTINE, "", "Some, {names:to}.")(names={"a": "b", "c": "d"})
    assert str(notice) == "Some, such as 'a' to 'b'."
    assert notice.text(in_full=True) == "Some, namely 'a' to 'b', 'c' to 'd'."


def test_kinds_have_names_of_their_own():
    assert len({kind.name for kind in KINDS}) == len(KINDS) > 0


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_each_kind_is_brief_and_says_what_to_do(kind):
    brief = fill(kind.brief, count=1000)
    assert 0 < len(brief) <= (50 if kind.gravity == Gravity.ROUTINE else 90)
    assert kind.advice or kind.gravity == Gravity.ROUTINE
    assert len(kind.advice) <= 110


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_the_page_sends_its_reader_to_no_option(kind):
    said = for_readers(f"'A (--html)'. {kind.advice}", kind).removeprefix("'A (--html)'. ")
    assert "--html" not in said
    assert "--" not in said.partition("For whoever reruns spacerloss: ")[0]


@pytest.mark.parametrize("name", ["genome_17.txt, line 5", "g" * 70 + ".txt"])
def test_a_shortened_path_keeps_the_files_name(name):
    short = quoted("/data/" + "deep/" * 30 + name)
    assert short.endswith(f"/{name}'")
    assert len(short) < len(name) + 50
