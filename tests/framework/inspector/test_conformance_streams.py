"""Streams that no encoder emits, and one that breaks each rule."""

import pytest

from inspecting_support import assert_tiles, opened, rewritten, validated
from pelkit_conformance.streams._suite import built_in_cases

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cases():
    return built_in_cases()


def test_the_trace_of_every_stream_covers_it(cases):
    for case in cases:
        entries = [entry for unit in opened(case.data) for entry in unit.trace()]
        assert_tiles(entries, len(case.data))
        assert case.breaks or not any(e.fault or e.category == "damaged" for e in entries), (
            case.name
        )


def test_parsing_then_building_gives_the_same_bytes(cases):
    def differs(data):
        stream = opened(data)
        return rewritten(stream, *stream, check=False) != data

    assert not [case.name for case in cases if not case.breaks and differs(case.data)]


def test_each_invalid_stream_gets_its_own_clause_and_no_valid_one_any(cases):
    found = {
        case.name: [fault.clause for fault in validated(case.data).faults][:1] for case in cases
    }
    assert found == {case.name: [case.breaks] if case.breaks else [] for case in cases}
