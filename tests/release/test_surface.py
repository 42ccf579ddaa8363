import pytest

from release.surface import FACTS, released


@pytest.mark.parametrize("kind", ["python", "tool", "command"])
def test_all_that_was_released_is_there_and_nothing_is_public_by_chance(kind, own_registry):
    before, now = released(kind), set(FACTS[kind]())
    assert before - now == set(), "this breaks programs that were written against a release"
    assert now - before == set(), "if this is meant to be public, run tests/release/surface.py"


def test_reports_keep_their_json_keys():
    before = released("json")
    assert before
    assert before - set(FACTS["json"]()) == set()
