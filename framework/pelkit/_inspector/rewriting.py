"""Writes a stream again, with changes to its fields and elements."""

import dataclasses
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from construct import ConstructError

from pelkit._engine.references import picture_hash
from pelkit._formats.pel.decoding.resync import Source
from pelkit._inspector.playback import GofPlayer
from pelkit._inspector.units import HEADER_SYNTAX, Unit
from pelkit._inspector.validation import validate_walk
from pelkit._inspector.walking import Walk
from pelkit._plugins.contract import call
from pelkit._plugins.entries import tool_from
from pelkit._runtime.files import FileLike, open_output
from pelkit_spec.errors import PelkitError, StreamError
from pelkit_spec.headers import PictureType, SequenceHeader
from pelkit_spec.layout import Layout, picture_layout
from pelkit_spec.syntax.fields import build
from pelkit_spec.syntax.payloads import PAYLOADS, build_payload
from pelkit_spec.syntax.pictures import build_picture_header, parse_picture_header
from pelkit_spec.syntax.sequence import parse_sequence_header
from pelkit_spec.syntax.units import UnitType, build_unit


def rewrite(
    units: Iterable[Unit], changed: Sequence[Unit], target: FileLike, given: FileLike, check: bool
) -> None:
    with tempfile.TemporaryFile() as draft, tempfile.TemporaryFile() as final:
        stale: set[int] = set()
        draft.writelines(_edited(units, changed, stale))
        final.writelines(_rehashed(Walk(_from_start(draft)), stale))
        if check and (faults := validate_walk(Walk(_from_start(final))).faults):
            reason = f"the stream would not be valid: {faults[0].reason}"
            raise StreamError(reason, faults[0].clause, faults[0].offset_bits // 8)
        final.seek(0)
        with open_output(target, inputs=[given]) as file:
            shutil.copyfileobj(final, file)


def _from_start(file: BinaryIO) -> Source:
    file.seek(0)
    return Source(file)


def _edited(units: Iterable[Unit], changed: Sequence[Unit], stale: set[int]) -> Iterator[bytes]:
    """The units, changed. `stale` gets the first picture of each GOF whose samples may differ."""
    by_offset = {unit.offset: unit for unit in changed}
    headers = {
        unit.sequence_number: _header_of(unit)
        for unit in changed
        if unit.span.type == UnitType.SEQUENCE_HEADER
    }
    for original in units:
        unit, header = by_offset.get(original.offset), headers.get(original.sequence_number)
        kind = original.span.type
        if header is not None and kind == UnitType.SEQUENCE_HEADER:
            yield build_unit(kind, header)
        elif kind == UnitType.PICTURE and original.gof and original.sequence and (unit or header):
            sequence = parse_sequence_header(header) if header else original.sequence
            payload = _picture(unit or original, sequence, rebuild=unit is not None)
            if payload != original.payload or sequence.tools != original.sequence.tools:
                stale.add(original.gof.first_picture)
            yield build_unit(kind, payload)
        elif unit is not None and kind is not None and kind in HEADER_SYNTAX:
            data = unit.body if kind == UnitType.EXTENSION else b""
            yield build_unit(kind, _header_of(unit) + data)
        else:
            yield original.tobytes()


def _header_of(unit: Unit) -> bytes:
    if unit.fields is None:
        raise PelkitError(f"the {unit.title} at byte {unit.offset} has no fields to write")
    try:
        return build(HEADER_SYNTAX[unit.span.type], unit.fields)
    except (ConstructError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise PelkitError(f"the fields of the {unit.title} do not fit: {cause}") from error


def _picture(unit: Unit, sequence: SequenceHeader, rebuild: bool) -> bytes:
    opening = _header_of(unit)
    header, _ = parse_picture_header(opening)
    if header.type is PictureType.FROZEN:
        return opening
    layout = picture_layout(sequence, header)
    same = (
        unit.has_elements and unit.layout == layout and unit.entropy_coder == sequence.tools[0].name
    )
    is_readable = unit.entropy_coder in PAYLOADS or "elements" in vars(unit)
    if same and not (rebuild and is_readable):
        return opening + unit.body
    values = dict(unit.elements if rebuild else unit.decode_elements())
    for element in layout.elements:
        if getattr(values.get(element.name), "shape", None) != layout.shape(element):
            shape = layout.shape(element)
            raise PelkitError(f"{unit.title} needs an array {element.name} of shape {shape}")
    return opening + _payload(unit, sequence, layout, values, same)


def _payload(
    unit: Unit, sequence: SequenceHeader, layout: Layout, values: Any, same: bool
) -> bytes:
    coder = sequence.tools[0]
    if coder.name not in PAYLOADS:
        payload: bytes = call(tool_from(coder).encode, layout, values)
        return payload
    # Where nothing has changed, the stream's own code tables give its own bytes again.
    parsed = unit.payload_reading.parsed if same else None
    unchanged = parsed and all((values[e.name] == parsed[e.name]).all() for e in layout.elements)
    return build_payload(coder.name, layout, values, coding=unit.coding if unchanged else None)


def _rehashed(units: Iterable[Unit], stale: Collection[int]) -> Iterator[bytes]:
    """A hash that cannot be worked out again, as for want of a plugin, is dropped."""
    player = None
    for unit in units:
        gof, header = unit.gof, unit.header
        if gof and header and gof.first_picture in stale and unit.has_elements:
            player = player if player and player.gof is gof else GofPlayer(gof)
            decoded = player.decode(unit)
            if header.picture_hash is not None and not unit.is_damaged:
                digest = (
                    picture_hash(decoded.picture) if decoded.picture and decoded.exact else None
                )
                opening = build_picture_header(dataclasses.replace(header, picture_hash=digest))
                yield build_unit(UnitType.PICTURE, opening + unit.body)
                continue
        yield unit.tobytes()
