import pytest

from pelkit_spec.errors import StreamError
from pelkit_spec.syntax import units
from pelkit_spec.syntax.bits import BitReader


@pytest.mark.parametrize(("length", "overhead"), [(0, 10), (127, 10), (128, 11), (20000, 12)])
def test_the_fast_twins_equal_the_definition(length, overhead):
    unit = units.build_unit(units.UnitType.PICTURE, bytes(length))
    assert len(unit) == length + overhead
    bits = BitReader(unit)
    header = units.UNIT_HEADER.parse_stream(bits)
    defined = sum((byte & 0x7F) << 7 * index for index, byte in enumerate(header.length))
    assert units.parse_unit_header(unit) == (header.unit_type, bits.position // 8, defined)
    units.UNIT_BODY.parse_stream(bits, payload_length=length)
    assert bits.remaining == 0


def test_every_flipped_bit_is_noticed():
    unit = units.build_unit(units.UnitType.GOF_HEADER, b"abc")
    for bit in range(8 * len(unit)):
        damaged = (int.from_bytes(unit) ^ 1 << bit).to_bytes(len(unit))
        with pytest.raises(StreamError):
            units.parse_unit_header(damaged)
            units.check_crc(damaged)
