"""Small streams for the inspector's tests, and ways to take them apart."""

import functools
import io

import pytest

import pelkit.inspector
from coding_support import encoded, small_scene
from pelkit_spec.syntax.units import build_unit


@functools.cache
def small_stream(frames=12, **settings):
    """GOFs of A C B C, in which the last C bridges to the next GOF."""
    return encoded(small_scene().video(frames), **{"gof": 4, "quantizer": 4, **settings})[0]


def opened(data, **options):
    return pelkit.inspector.open(io.BytesIO(data), **options)


def validated(data, **options):
    return pelkit.inspector.validate(io.BytesIO(data), **options)


def rewritten(stream, *units, **options):
    file = io.BytesIO()
    stream.write(file, *units, **options)
    return file.getvalue()


def flipped(data, bit):
    changed = bytearray(data)
    changed[bit // 8] ^= 0x80 >> bit % 8
    return bytes(changed)


def with_payload(data, unit, payload):
    """The stream with another payload in one unit, under checks that hold."""
    return (
        data[: unit.offset] + build_unit(unit.span.type, payload) + data[unit.offset + unit.size :]
    )


def assert_tiles(entries, size_bytes):
    end = 0
    for entry in entries:
        assert abs(entry.offset_bits - end) < 1e-6, entry
        end = entry.offset_bits + entry.width_bits
    assert end == pytest.approx(8 * size_bytes)
