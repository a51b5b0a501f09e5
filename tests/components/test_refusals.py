"""The table of combinations that are not supported."""

import re
from pathlib import Path

import reldesign as rd
from reldesign import refusals
from reldesign.errors import Refusal

NAMED = {name: value for name, value in vars(refusals).items() if isinstance(value, Refusal)}


def test_every_case_has_the_reason_of_a_refusal_that_the_manual_lists():
    assert {each.reason for each in NAMED.values()} == {each.reason for each in refusals.every()}


def test_every_refusal_is_raised_by_its_own_name_or_by_that_of_a_case():
    sources = "".join(path.read_text("utf-8") for path in Path(rd.__file__).parent.rglob("*.py"))
    raised = set(re.findall(r"refusals\.([A-Z_]+)", sources))
    assert {name for name, each in NAMED.items() if isinstance(each, refusals.Case)} <= raised
    assert {NAMED[name].reason for name in raised} == {each.reason for each in refusals.every()}


def test_at_most_35_refusals_remain():
    """A new feature must work with the others, or take the place of a refusal that it lifts."""
    assert len(refusals.every()) <= 35
