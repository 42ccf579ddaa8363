"""The definition of annex A, and the compiled coder held equal to it."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from pelkit import Chroma, Element, Geometry, Kind, Layout, PictureType, StreamError
from pelkit_plugins.huffman import Huffman
from pelkit_spec.syntax.huffman_codes import CodeTable, Coding, Token, fit_table
from pelkit_spec.syntax.payloads import build_payload, parse_payload
from pelkit_spec.tools.jpeg import COEFFICIENTS, STEPS
from random_pictures import pick, random_picture

COMPILED = Huffman()
SEEDS = st.integers(0, 2**32 - 1)


def random_jpeg(seed):
    rng = np.random.default_rng(seed)
    geometry = Geometry(int(rng.integers(1, 40)), int(rng.integers(1, 40)), pick(rng, list(Chroma)))
    elements = (STEPS, *COEFFICIENTS[: geometry.plane_count])
    layout = Layout(geometry, elements, PictureType.A, full_range=bool(rng.integers(2)))
    values = layout.implied() | {STEPS.name: rng.integers(1, 256, 128).astype(np.int16)}
    for element in elements[1:]:
        shape = layout.shape(element)
        levels = rng.laplace(0, pick(rng, [1, 900]), shape) * (rng.random(shape) < rng.random())
        values[element.name] = levels.clip(-1023, 1023).astype(np.int16)
    return layout, values


def any_picture(seed):
    return random_jpeg(seed) if seed % 4 == 0 else random_picture(seed)


def parse(layout, payload, **options):
    return parse_payload("huffman", layout, payload, **options)


def listed(values):
    return {name: array.tolist() for name, array in values.items()}


def outcome(decode, layout, payload):
    try:
        return listed(decode(layout, payload))
    except StreamError:
        return None


def damage(rng, payload):
    data = bytearray(payload)
    if not data or rng.integers(8) == 0:
        return payload[: rng.integers(len(data) + 1)] + rng.bytes(rng.integers(2))
    for _ in range(rng.integers(1, 3)):
        data[min(rng.integers(len(data)), rng.integers(len(data)))] ^= 1 << rng.integers(8)
    return bytes(data)


@settings(max_examples=80)
@given(SEEDS)
def test_the_compiled_coder_writes_and_reads_what_the_definition_does(seed):
    layout, values = any_picture(seed)
    payload, trace = build_payload("huffman", layout, values), []
    assert payload == COMPILED.encode(layout, values)
    assert listed(parse(layout, payload, trace=trace)) == listed(values)
    assert listed(COMPILED.decode(layout, payload)) == listed(values)
    ends = [0, *(symbol.position_bits + symbol.cost_bits for symbol in trace)]
    assert [*(symbol.position_bits for symbol in trace), 8 * len(payload)] == ends
    for symbol in trace:
        if symbol.name in ("level", "value", "label"):
            assert values[symbol.element][symbol.place] == symbol.value


def check_verdicts(seed):
    layout, values = any_picture(seed)
    payload, rng = COMPILED.encode(layout, values), np.random.default_rng(seed)
    for _ in range(5):
        damaged = damage(rng, payload)
        assert outcome(parse, layout, damaged) == outcome(COMPILED.decode, layout, damaged)


@settings(max_examples=40)
@given(SEEDS)
def test_both_give_the_same_verdict_on_damaged_bytes(seed):
    check_verdicts(seed)


@pytest.mark.slow
def test_both_give_the_same_verdict_on_many_more():
    for seed in range(1000):
        check_verdicts(seed)


@given(SEEDS)
def test_odd_tables_and_needless_skips_survive_parsing_and_building(seed):
    layout, values = any_picture(seed)
    odd = Coding(
        spare_skips={element.name: {0: 2} for element in layout.elements},
        fit=lambda counts, jpeg: CodeTable(tuple((s, 16 - s % 7) for s in {*counts, 0xF0, 255})),
    )
    payload, found = build_payload("huffman", layout, values, coding=odd), Coding()
    assert listed(COMPILED.decode(layout, payload)) == listed(values)
    assert (
        build_payload("huffman", layout, parse(layout, payload, coding=found), coding=found)
        == payload
    )


def test_fitted_codes_are_at_most_16_bits_and_complete():
    counts = {symbol: 2**symbol for symbol in range(30)}
    plain, jpeg = fit_table(counts, False), fit_table(counts, True)
    assert max(length for _, length in plain.entries) == 16
    assert (plain.spare_patterns, jpeg.spare_patterns) == (0, 1)


def test_libjpeg_opens_what_the_definition_builds():
    layout, values = random_jpeg(4)
    image = Image.open(io.BytesIO(build_payload("huffman", layout, values)))
    image.load()
    assert image.size == (layout.geometry.width, layout.geometry.height)
    assert list(image.quantization[0]) == values["steps"][:64].tolist()


LEVELS = Element("e", Kind.COEFFICIENTS, -9, 9, cell=4)
NUMBERS = Element("e", Kind.INTEGERS, 0, 9, cell=4)


@pytest.mark.parametrize(
    ("element", "tokens", "clause"),
    [
        (NUMBERS, [Token(0, 84)], "A.3"),
        (NUMBERS, [Token(0, 10)], "5.1"),
        (NUMBERS, [Token(0, 1), Token(None, 0, 1, 1)], "A.1"),
        (LEVELS, [Token(0, 16)], "A.5"),
        (LEVELS, [Token(0, 0), Token(1, 0x10)], "A.5"),
        (LEVELS, [Token(0, 0), Token(1, 0xF0)], "A.5"),
        (LEVELS, [Token(0, 0), Token(1, 0xF1, 1, 1)], "A.5"),
        (Element("e", Kind.MASK, 0, 1, cell=4), [Token(None, 0, 0, 1), Token(0, 1)], "A.6"),
        (Element("e", Kind.PARTITION, 2, 4, cell=4), [Token(0, 1)], "5.5"),
    ],
)
def test_each_broken_rule_names_its_clause(element, tokens, clause):
    layout = Layout(Geometry(4, 4), (element,))
    values = {"e": layout.zeros(element) + max(element.minimum, 0)}
    payload = build_payload("huffman", layout, values, coding=Coding(edit=lambda *_: tokens))
    with pytest.raises(StreamError) as raised:
        parse(layout, payload)
    assert raised.value.clause == clause


def test_a_value_out_of_range_is_built_only_on_request():
    layout, values = Layout(Geometry(4, 4), (NUMBERS,)), {"e": np.array([[10]])}
    with pytest.raises(StreamError, match="must be 0 to 9, got 10"):
        build_payload("huffman", layout, values)
    with pytest.raises(StreamError, match="must be 0 to 9, got 10"):
        parse(layout, build_payload("huffman", layout, values, check=False))
