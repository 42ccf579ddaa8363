import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coding_support import decoded, encoded, small_scene
from inspecting_support import assert_tiles, flipped, opened, small_stream, validated, with_payload
from pelkit import PelkitError
from pelkit._plugins.formats import findings
from pelkit_spec.syntax.fields import build
from pelkit_spec.syntax.headers import PICTURE_HEADER


@functools.cache
def tiny_stream():
    return encoded(small_scene(width=8, height=8, objects=()).video(3), quantizer=40)[0]


def test_a_valid_stream_has_no_fault():
    validation = validated(small_stream() * 2)
    assert (validation.valid, validation.frames, validation.unchecked) == (True, 24, ())


def test_every_flipped_bit_is_reported_in_its_place():
    data = tiny_stream()
    for bit in range(8 * len(data)):
        faults = validated(flipped(data, bit), quick=True).faults
        assert len(faults) == 1, bit
        assert bit // 8 in faults[0].damaged_bytes


def test_every_truncation_is_reported_as_one_fault():
    data = tiny_stream()
    for size in range(len(data)):
        assert [fault.clause for fault in validated(data[:size]).faults] in (["2.1"], ["3.1"])


def test_all_faults_are_listed_with_their_values():
    data = small_stream()
    wrong_hash, far = opened(data).picture(0), opened(data).picture(9)
    data = with_payload(data, far, far.payload + b"\0")
    stated = wrong_hash.fields.coding.picture_hash
    wrong_hash.fields.coding.picture_hash ^= 1
    data = with_payload(
        data, wrong_hash, build(PICTURE_HEADER, wrong_hash.fields) + wrong_hash.body
    )
    data = flipped(data, 8 * opened(data).picture(6).offset + 100)
    faults = validated(data).faults
    assert [(f.picture, f.clause) for f in faults] == [(0, "4.5"), (6, "2.2"), (9, "A.1")]
    assert (faults[0].found, faults[0].allowed) == (f"{stated ^ 1:#010x}", f"{stated:#010x}")
    assert [fault.frames for fault in faults] == [[range(4)], [range(5, 8)], [range(9, 10)]]
    [(_, [entry])] = opened(data).trace(
        bits=range(faults[0].offset_bits, faults[0].offset_bits + 1)
    )
    assert entry.name == "picture_hash"


@settings(max_examples=30)
@given(st.integers(0, 2**32 - 1))
def test_frames_outside_the_map_of_damage_decode_exactly(seed):
    data, rng = small_stream(20), np.random.default_rng(seed)
    # Between the first and the last GOF header, where it can be known how many frames were lost.
    headers = [unit.offset for unit in opened(data) if unit.kind == "sequence header"]
    start = int(rng.integers(headers[1], headers[-1]))
    stop = min(start + int(rng.choice([1, 300, 3000])), headers[-1])
    damaged = data[:start] + bytes(byte ^ 0x55 for byte in data[start:stop]) + data[stop:]
    validation = validated(damaged, quick=True)
    assert (len(validation.faults), validation.frames) == (1, 20)
    assert {start, stop - 1} <= set(validation.damaged_bytes[0])
    spoiled = {frame for frames in validation.damaged_frames for frame in frames}
    shown = {each.unit.frame: each.picture for each in opened(damaged).decode()}
    for frame, picture in enumerate(decoded(data)):
        assert frame in spoiled or shown[frame] == picture
    assert spoiled
    assert validated(damaged).damaged_frames == validation.damaged_frames


@pytest.mark.parametrize("check", ["header_check", "crc"])
def test_it_can_look_past_the_checks_of_every_unit(check):
    data = small_stream()
    picture = opened(data).picture(6)
    data = with_payload(data, picture, picture.payload + b"\0")
    for _, [entry] in list(opened(data).trace(names=[check])):
        data = flipped(data, entry.offset_bits)
    assert [fault.clause for fault in validated(data).faults] == ["2.2"]
    checks, padding = validated(data, past_checksums=True).faults
    assert len(checks.consequences) == 18
    assert (padding.clause, padding.picture) == ("A.1", 6)


def test_a_fault_in_every_sequence_header_is_one_fault():
    data = small_stream()
    for unit in [unit for unit in opened(data) if unit.kind == "sequence header"]:
        data = with_payload(data, unit, b"\x02" + unit.payload[1:])
    [fault] = validated(data).faults
    assert (fault.found, fault.allowed, fault.offset_bits) == ("2", "1", 48)
    assert len(fault.consequences) == 2


def test_the_list_of_faults_is_bounded(monkeypatch):
    monkeypatch.setattr(findings, "MAX_FAULTS", 10)
    validation = validated((tiny_stream() + b"junk") * 30, quick=True)
    assert (len(validation.faults), validation.unlisted) == (10, 20)


def mutated(data, rng):
    """One change under checks that hold, so that it reaches the headers and payloads."""
    units = list(opened(data))
    unit, other = (units[index] for index in rng.integers(len(units), size=2))
    if not unit.payload or rng.integers(4) == 0:
        middle = [b"", other.tobytes(), unit.tobytes() + other.tobytes()][rng.integers(3)]
        return data[: unit.offset] + middle + data[unit.offset + unit.size :]
    bit = rng.integers(8 * min(len(unit.payload), rng.choice([4, 30, 9999])))
    return with_payload(data, unit, flipped(unit.payload, int(bit)))


def check_against_the_decoder(seed):
    rng = np.random.default_rng(seed)
    data = mutated(small_stream(8, entropy_coder=["huffman", "arithmetic"][seed % 2]), rng)
    stream = opened(data)
    if any(unit.sequence and unit.sequence.format.width > 999 for unit in stream):
        return
    try:
        is_valid = bool(decoded(data))
    except PelkitError:
        is_valid = False
    assert validated(data).valid == is_valid
    assert_tiles([entry for unit in stream for entry in unit.trace()], len(data))
    assert sum(stream.summary().bits.values()) == pytest.approx(8 * len(data))
    assert all(each.picture or each.error for each in stream.decode())


@settings(max_examples=12)
@given(st.integers(0, 2**32 - 1))
def test_it_agrees_with_the_decoder_on_what_is_valid(seed):
    check_against_the_decoder(seed)


@pytest.mark.slow
def test_it_agrees_with_the_decoder_on_many_more():
    for seed in range(250):
        check_against_the_decoder(seed)
