"""A unit's bytes and trace, in columns, for the page's tree and hex view."""

import base64
from typing import Any

from pelkit._inspector.areas import Area
from pelkit._inspector.units import Unit

# Extensions and damage can be huge, and nothing in them has a name.
_MOST_UNNAMED_BYTES = 1 << 16


def syntax_data(unit: Unit) -> dict[str, Any]:
    """`kind` and `area` index the lists `kinds` and `areas`. Offsets count within the unit."""
    entries = unit.trace()
    kinds: dict[tuple[Any, ...], int] = {}
    areas: dict[Area | None, int] = {None: 0}
    size = unit.size if unit.header else min(unit.size, _MOST_UNNAMED_BYTES)
    return {
        "bytes": base64.b64encode(unit.source.read(unit.offset, size)).decode(),
        "offset": [round(entry.offset_bits - 8 * unit.offset, 2) for entry in entries],
        "width": [round(entry.width_bits, 2) for entry in entries],
        # As text, where a script's numbers would lose digits.
        "value": [str(e.value) if abs(e.value or 0) >> 53 else e.value for e in entries],
        "place": [",".join(map(str, entry.place)) for entry in entries],
        "kind": [
            kinds.setdefault(
                (e.path, e.name, e.clause, e.meaning, e.fault, bool(e.bits)), len(kinds)
            )
            for e in entries
        ],
        "area": [areas.setdefault(unit.area_of(entry), len(areas)) for entry in entries],
        "kinds": [
            dict(zip(("path", "name", "clause", "meaning", "fault", "hasBits"), kind, strict=True))
            for kind in kinds
        ],
        "areas": list(areas),
    }
