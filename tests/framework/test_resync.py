import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pelkit import StreamError
from pelkit._formats.pel import resync
from pelkit._formats.pel.resync import scan
from pelkit.formats import Source
from pelkit_spec.syntax.units import CRC_BYTES, UnitType, build_unit, check_crc, parse_unit_header


def spans_of(data):
    spans = list(scan(Source(io.BytesIO(data))))
    assert [span.offset for span in spans] == [0, *np.cumsum([s.size for s in spans])][:-1]
    assert sum(span.size for span in spans) == len(data)
    return spans


def whole_units(data):
    return [(span.offset, span.size) for span in spans_of(data) if span.error is None]


def by_clause_2_3(data):
    found, offset = [], 0
    while (offset := data.find(b"\0\0\1", offset)) >= 0:
        try:
            _, header_bytes, length = parse_unit_header(data[offset : offset + 9])
            size = header_bytes + length + CRC_BYTES
            check_crc(data[offset : offset + size].ljust(size, b"?"))
        except StreamError:
            offset += 1
        else:
            found.append((offset, size))
            offset += size
    return found


def false_header(length):
    return build_unit(UnitType.PICTURE, bytes(length))[: -length - CRC_BYTES]


@given(st.integers(0, 2**32 - 1))
def test_it_finds_the_units_that_a_plain_search_does(seed):
    rng = np.random.default_rng(seed)
    payloads = [b"", b"\0\0\1P", false_header(40), *map(rng.bytes, (9, 200, 20_000, 270_000))]
    units = (build_unit(rng.choice(list(UnitType)), payloads[n]) for n in rng.integers(7, size=20))
    data = bytearray(b"".join(units))
    for at in rng.integers(len(data), size=5):
        data[at : at + rng.integers(300)] = rng.bytes(rng.integers(300))
    data[data.find(b"\0\0\1") + int(rng.integers(9))] ^= 4
    assert whole_units(bytes(data)) == by_clause_2_3(bytes(data))


@pytest.mark.parametrize("length", [2, 10_000, 100_000, 1_500_000])
def test_false_headers_cost_linear_work_and_hide_no_stream(length, monkeypatch):
    noise = false_header(length) * 300_000
    units = [
        build_unit(UnitType.SEQUENCE_HEADER, b"s"),
        build_unit(UnitType.PICTURE, bytes(50_000)),
    ]
    checked, holds = [], resync.crc_holds
    monkeypatch.setattr(resync, "crc_holds", lambda *span: checked.append(span[2]) or holds(*span))
    found = whole_units(noise + b"".join(units))
    assert found == [(len(noise), len(units[0])), (len(noise) + len(units[0]), len(units[1]))]
    assert len(checked) < 20_000
    assert sum(checked) < 100_000_000


def test_many_damaged_units_do_not_use_up_the_search():
    unit = build_unit(UnitType.PICTURE, b"picture")
    broken = unit[:-1] + bytes([unit[-1] ^ 1])
    assert len(whole_units((broken * 2 + unit) * 12_000)) == 12_000


def test_offsets_pass_four_gigabytes(tmp_path):
    unit, offset = build_unit(UnitType.SEQUENCE_END), (1 << 32) + 5
    with (tmp_path / "sparse").open("w+b") as file:
        file.seek(offset)
        file.write(unit)
        file.seek(0)
        spans = list(scan(Source(file), offset - 1000))
    assert [(span.offset, span.error is None) for span in spans] == [
        (offset - 1000, False),
        (offset, True),
    ]
