import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit import Chroma, Element, Geometry, Kind, Layout, PictureType, StreamError
from pelkit_plugins.arithmetic import Arithmetic
from pelkit_spec.headers import Coverage
from pelkit_spec.layout import check_layout
from pelkit_spec.syntax.arithmetic import ARITHMETIC_PAYLOAD
from pelkit_spec.syntax.bits import BitReader
from pelkit_spec.syntax.fields import build

CODER = Arithmetic()
SEEDS = st.integers(0, 2**32 - 1)
RANGES = [(0, 0), (5, 5), (0, 1), (-1, 0), (0, 34), (-35, 35), (-3, 36), (1, 255), (-9, -2)]
RANGES += [(-32767, 32767), (1, 32767)]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_element(rng, name, geometry, earlier):
    kind = pick(rng, list(Kind))
    grids = [e.name for e in earlier if e.cell and e.kind != Kind.COEFFICIENTS]
    partitions = [e.name for e in earlier if e.kind == Kind.PARTITION]
    element = Element(
        name,
        kind,
        *pick(rng, RANGES),
        cell=pick(rng, [1, 2, 4, 8, 16, 64]),
        plane=int(rng.integers(geometry.plane_count)),
        presence=pick(rng, [None, "mask", *grids]),
        presence_values=pick(rng, [0xFFFE, 0xFFFE, int(rng.integers(1 << 16))]),
        size=pick(rng, [None, *partitions, *partitions]),
        context=pick(rng, [None, *grids]),
        variant=pick(rng, [0, 0, 1, 2, 3, 15]),
    )
    reach, side_log2 = pick(rng, [0, 1, 3, 40, 2047, 32767]), int(rng.integers(2, 6))
    labels = {"minimum": 0, "maximum": int(rng.integers(1, 8))}
    unlinked = {"presence": None, "size": None}
    listed = {"cell": 0, "depth": int(rng.integers(1, 130)), "context": None, **unlinked}
    changes = {
        Kind.INTEGERS: pick(rng, [{}, {"depth": 3}, listed]),
        Kind.MASK: labels,
        Kind.RUNS: labels | unlinked,
        Kind.VECTORS: {"minimum": -reach, "maximum": reach, "depth": 2},
        Kind.COEFFICIENTS: {"minimum": -reach, "maximum": reach, "cell": pick(rng, [4, 4, 8, 32])},
        Kind.PARTITION: {
            "cell": 1 << side_log2 - 2,
            "plane": 0,
            "minimum": side_log2 - 2,
            "maximum": int(rng.integers(side_log2 - 2, 7)),
        },
    }
    return dataclasses.replace(element, **changes[kind])


def random_layout(rng):
    geometry = Geometry(int(rng.integers(1, 80)), int(rng.integers(1, 72)), pick(rng, list(Chroma)))
    elements = []
    for index in range(rng.integers(6)):
        elements.append(random_element(rng, f"e{index}", geometry, elements))
    if geometry.plane_count == 3 and rng.integers(2):
        size = next((e.name for e in elements if e.kind == Kind.PARTITION), None)
        elements += [
            Element(f"c{plane}", Kind.COEFFICIENTS, -99, 99, cell=4, plane=plane, size=size)
            for plane in range(3)
        ]
    assert not any(element.broken_rule() for element in elements)
    kind, quarters = pick(rng, "ABC"), int(rng.integers(1, 1024))
    return Layout(geometry, tuple(elements), PictureType(kind), Coverage.ALL, quarters)


def random_partition(rng, layout, element, values):
    sides, found = layout.sides(element, values), layout.zeros(element)
    covered = ~layout.present(element, values)
    for row, column in np.ndindex(found.shape):
        if not covered[row, column]:
            corner = row | column | int(sides[row, column])
            log2 = max((corner & -corner).bit_length() - 1 - int(rng.geometric(0.5) - 1), 0)
            block = np.s_[row : row + (1 << log2), column : column + (1 << log2)]
            found[block], covered[block] = element.minimum + log2, True
    return found


def random_picture(seed):
    rng = np.random.default_rng(seed)
    layout = random_layout(rng)
    check_layout(layout)
    values = layout.implied()
    for element in layout.elements:
        if element.kind == Kind.PARTITION:
            drawn = random_partition(rng, layout, element, values)
        else:
            shape = layout.shape(element)
            drawn = rng.laplace(0, pick(rng, [1, 1, 5, 30000]), shape).round()
            drawn *= rng.random(shape) < pick(rng, [0, 0.003, 0.1, 1])
            drawn = drawn.clip(element.minimum, element.maximum).astype(np.int16)
        values[element.name] = layout.as_sent(element, values | {element.name: drawn})
    return layout, values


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
