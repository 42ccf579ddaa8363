"""Parses by the definitions, and goes on after whatever faults allow it."""

import dataclasses
import functools
from typing import Any, NamedTuple

from pelkit_spec.errors import StreamError
from pelkit_spec.headers import SequenceHeader
from pelkit_spec.profiles import LEVELS
from pelkit_spec.rules import check_sequence
from pelkit_spec.syntax.bits import BitReader
from pelkit_spec.syntax.headers import SEQUENCE_HEADER
from pelkit_spec.syntax.sequence import sequence_from_fields
from pelkit_spec.tools.spec import Profile

# Past this many values out of range, what is being read is noise.
_MAX_FAULTS = 100


class Reading(NamedTuple):
    """`parsed` is None if a fault stopped the parse. `trace` then holds what came before it."""

    parsed: Any
    trace: list[Any]
    errors: list[StreamError]
    end_bits: int


class TolerantReader(BitReader):
    """Collects the faults after which parsing can go on."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data, [])
        self.errors: list[StreamError] = []

    def fault(self, reason: str, clause: str, bit: int) -> None:
        if len(self.errors) == _MAX_FAULTS:
            super().fault(reason, clause, bit)
        self.errors.append(self.error(reason, clause, bit))


def read(syntax: Any, data: bytes, ends: str | None = None, **context: Any) -> Reading:
    """`ends` is the clause, if any, by which the data shall end with the syntax."""
    bits, parsed = TolerantReader(data), None
    try:
        parsed = syntax.parse_stream(bits, **context)
        if ends and bits.remaining:
            bits.fault(f"{bits.remaining // 8} bytes follow the last field", ends, bits.position)
    except StreamError as error:
        bits.errors.append(error)
    return Reading(parsed, bits.trace or [], bits.errors, bits.position)


@functools.lru_cache(maxsize=16)
def read_sequence(payload: bytes) -> tuple[SequenceHeader | None, tuple[StreamError, ...]]:
    """The header, if pictures can be parsed by it, and all its faults."""
    fields, trace, found, _ = read(SEQUENCE_HEADER, payload, "3.2")
    if fields is None:
        return None, tuple(found)
    starts = {each.path.rpartition(" ")[2]: each.offset_bits for each in reversed(trace)}
    places = {"3.2": "field_pictures", "9.1": "width", "9.2": "profile", "9.3": "level"}

    def note(error: StreamError) -> None:
        error.bit = starts[places.get(error.clause, "tool_count")]
        found.append(error)

    # A false claim of profile or level leaves the rest readable, so each is checked apart.
    claims: dict[str, Any] = {"profile": Profile.OPEN, "level": len(LEVELS)}
    try:
        sequence = sequence_from_fields(fields)
        modest = dataclasses.replace(sequence, **claims)
        check_sequence(modest)
    except StreamError as error:
        note(error)
        return None, tuple(found)
    for claim in claims:
        try:
            if all(error.bit != starts[claim] for error in found):
                check_sequence(dataclasses.replace(modest, **{claim: getattr(sequence, claim)}))
        except StreamError as error:
            note(error)
    return sequence, tuple(found)
