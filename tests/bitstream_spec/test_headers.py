import dataclasses
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit_spec.elements import Element, Kind
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import Chroma, FieldOrder, VideoFormat
from pelkit_spec.headers import (
    Coverage,
    Hook,
    PictureHeader,
    PictureType,
    SequenceHeader,
    ToolEntry,
)
from pelkit_spec.profiles import smallest_level, smallest_profile
from pelkit_spec.syntax import pictures
from pelkit_spec.syntax.sequence import build_sequence_header, parse_sequence_header
from pelkit_spec.tools import BY_NAME
from pelkit_spec.tools.spec import Profile

TOOLS = (
    *(BY_NAME[name].entry() for name in ("huffman", "global-local", "mapping")),
    BY_NAME["jpeg"].entry(0),
)
SEQUENCE = SequenceHeader(VideoFormat(352, 288), TOOLS, Profile.GLOBAL_MOTION, 1)

picture_headers = st.builds(
    PictureHeader,
    st.sampled_from([PictureType.A, PictureType.B, PictureType.C]),
    st.integers(0, 509),
    st.lists(st.integers(0, 510), max_size=4).map(tuple),
    st.integers(1, 1023),
    st.sampled_from(Coverage),
    st.booleans(),
    st.integers(0, 1),
    st.none() | st.integers(0, 2**32 - 1),
)


def test_a_sequence_header_keeps_its_format_and_a_strangers_declarations():
    format = VideoFormat(
        721, 481, Chroma.YUV422, Fraction(30000, 1001), Fraction(10, 11), FieldOrder.BOTTOM
    )
    shade = Element("shade", Kind.INTEGERS, -9, 9, 16, 3, presence="mask", pictures="AC")
    tools = (*TOOLS, ToolEntry(Hook.LOOP_FILTER, "lab.example/tint", (-5, 2**40), (shade,)))
    sequence = SequenceHeader(format, tools, smallest_profile(tools), 2, True, 10**6, 10**5)
    assert sequence.profile == Profile.OPEN
    assert parse_sequence_header(build_sequence_header(sequence)) == sequence


@pytest.mark.parametrize(
    ("change", "clause"),
    [
        ({"format": VideoFormat(16384, 4097), "level": 5}, "9.1"),
        ({"format": VideoFormat(353, 288)}, "9.3"),
        ({"profile": Profile.PEL}, "9.2"),
        ({"field_pictures": True}, "3.2"),
        ({"tools": TOOLS[::-1]}, "3.3"),
        ({"tools": (TOOLS[0], *TOOLS)}, "3.3"),
    ],
)
def test_a_sequence_that_breaks_a_rule_gets_its_clause(change, clause):
    with pytest.raises(StreamError) as caught:
        parse_sequence_header(build_sequence_header(dataclasses.replace(SEQUENCE, **change)))
    assert caught.value.clause == clause


def test_the_smallest_level_is_chosen():
    sizes = [(352, 288), (720, 576), (1920, 1080), (3840, 2160), (7680, 4320)]
    sequences = [dataclasses.replace(SEQUENCE, format=VideoFormat(*size)) for size in sizes]
    assert [smallest_level(sequence) for sequence in sequences] == [1, 2, 3, 4, 5]


@given(picture_headers)
def test_a_picture_header_round_trips(header):
    data = pictures.build_picture_header(header)
    assert pictures.read_valid_header(data + b"\xff" * 3) == (header, len(data))


@settings(max_examples=500)
@given(picture_headers, st.lists(st.integers(0, 60), max_size=3), st.integers(0, 24))
def test_the_fast_picture_parser_equals_the_definition(header, flips, length):
    data = bytearray(pictures.build_picture_header(header).ljust(24, b"\0"))
    for bit in flips:
        data[bit // 8] ^= 0x80 >> bit % 8
    try:
        expected = pictures.parse_by_definition(bytes(data[:length]))
    except StreamError:
        expected = None
    assert pictures.read_valid_header(bytes(data[:length])) == expected
