import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit import Element, Geometry, Kind, Layout, PictureType, StreamError
from pelkit_plugins.arithmetic import Arithmetic
from pelkit_spec.syntax.arithmetic import ARITHMETIC_PAYLOAD
from pelkit_spec.syntax.bits import BitReader
from pelkit_spec.syntax.fields import build
from pelkit_spec.tools import BY_NAME
from random_pictures import pick, random_picture

CODER = Arithmetic()
SEEDS = st.integers(0, 2**32 - 1)


def parse(layout, payload, trace=None):
    return ARITHMETIC_PAYLOAD.parse_stream(BitReader(payload, trace), layout=layout)


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_array_equal(found[name], values, name, strict=True)


def outcome(decode, layout, payload):
    try:
        return {name: values.tolist() for name, values in decode(layout, payload).items()}
    except StreamError as error:
        return str(error)


@settings(max_examples=120)
@given(SEEDS)
def test_the_compiled_coder_equals_the_definition(seed):
    layout, values = random_picture(seed)
    payload = CODER.encode(layout, values)
    assert payload == build(ARITHMETIC_PAYLOAD, values, layout=layout)
    assert_same(CODER.decode(layout, payload), values)
    assert_same(parse(layout, payload), values)


@settings(max_examples=120)
@given(SEEDS)
def test_both_decoders_agree_on_damaged_bytes(seed):
    layout, values = random_picture(seed)
    rng, payload = np.random.default_rng(seed), bytearray(CODER.encode(layout, values) + b"\1")
    payload[rng.integers(max(len(payload) - 3, 0), len(payload))] ^= int(rng.integers(256))
    damaged = pick(rng, [payload, payload[:-1], payload[:-3], rng.bytes(int(rng.integers(300)))])
    assert outcome(CODER.decode, layout, bytes(damaged)) == outcome(parse, layout, bytes(damaged))


def test_every_payload_that_parses_is_the_only_one_for_its_values():
    layout = Layout(Geometry(8, 8), (Element("pair", Kind.INTEGERS, -5, 6, depth=2),))
    payloads = [b"", *(bytes([n]) for n in range(256)), *(n.to_bytes(2) for n in range(1 << 16))]
    accepted = []
    for payload in payloads:
        if not isinstance(found := outcome(CODER.decode, layout, payload), str):
            assert CODER.encode(layout, found) == payload
            accepted.append(found["pair"])
    assert len(accepted) > 100
    assert (np.min(accepted), np.max(accepted)) == (-5, 6)


@given(SEEDS)
def test_the_trace_accounts_for_every_bit_and_names_every_value(seed):
    layout, values = random_picture(seed)
    payload, trace = CODER.encode(layout, values), []
    parse(layout, payload, trace)
    assert sum(symbol.cost_bits for symbol in trace) == pytest.approx(8 * len(payload))
    assert [symbol.index for symbol in trace] == list(range(len(trace)))
    assert trace[-1].name == "end"
    assert abs(trace[-1].cost_bits) <= 8
    for symbol in trace:
        if symbol.name == "level":
            assert values[symbol.element][symbol.place] == symbol.value


def test_the_trace_gives_a_level_at_its_row_and_column():
    layout = Layout(Geometry(8, 8), (Element("levels", Kind.COEFFICIENTS, -9, 9, cell=4),))
    levels, trace = np.zeros((8, 8), np.int16), []
    levels[1, 6] = -7
    parse(layout, CODER.encode(layout, {"levels": levels}), trace)
    found = [(each.place, each.value) for each in trace if each.name == "level" and each.value]
    assert found == [((1, 6), -7)]


def test_errors_name_their_cause():
    noise = Element("noise", Kind.INTEGERS, -999, 999, cell=1)
    layout = Layout(Geometry(16, 16), (noise,))
    payload = CODER.encode(layout, {"noise": np.arange(256).reshape(16, 16)})
    with pytest.raises(StreamError, match="ends in the middle of noise"):
        CODER.decode(layout, payload[:20])
    with pytest.raises(StreamError, match="bytes follow the last symbol"):
        CODER.decode(layout, payload + bytes(9))


def test_a_payload_may_outgrow_its_first_buffer():
    deep = Element("deep", Kind.INTEGERS, -32767, 32767, cell=1, depth=8)
    layout = Layout(Geometry(64, 64), (deep,))
    values = np.random.default_rng(1).integers(-32767, 32768, (64, 64, 8)).astype(np.int16)
    payload = CODER.encode(layout, {"deep": values})
    assert len(payload) > 64 * 64 * 8 * 2
    np.testing.assert_array_equal(CODER.decode(layout, payload)["deep"], values)


@pytest.mark.parametrize("probability", [0.002, 0.1, 0.5, 0.97])
def test_an_untrained_source_is_coded_near_its_entropy(probability):
    layout = Layout(Geometry(352, 288), (Element("flags", Kind.MASK, 0, 1, cell=1, variant=11),))
    flags = np.random.default_rng(1).random((288, 352)) < probability
    share = flags.mean()
    entropy_bits = -flags.size * (share * np.log2(share) + (1 - share) * np.log2(1 - share))
    assert 8 * len(CODER.encode(layout, {"flags": flags})) < 1.03 * entropy_bits + 100


@pytest.mark.parametrize("name", ["quadtree", "transform-tree", "jpeg"])
def test_cost_tables_rise_with_magnitude_and_follow_activity(name):
    tool = BY_NAME[name]
    elements = tool.entry(*(parameter.values[-1] for parameter in tool.parameters)).elements
    graded = [e for e in elements if e.kind in (Kind.COEFFICIENTS, Kind.VECTORS) and e.plane == 0]
    assert graded
    for element in elements:
        table = CODER.costs(element, PictureType(element.pictures[-1]), 32)
        assert table.shape == (8, 16)
        assert table.min() >= 0
        if element in graded:
            assert table[0, 0] < table[0, 2] < table[0, 15]
            assert table[7, 0] > table[0, 0]
            assert table[7, 3] < table[0, 3]


def test_the_costs_of_a_label_are_those_of_a_distribution():
    table = CODER.costs(Element("label", Kind.MASK, 0, 4, cell=8, variant=4), PictureType.C, 32)
    np.testing.assert_allclose(np.exp2(-table[:, :5] / 256).sum(axis=1), 1, atol=0.01)
