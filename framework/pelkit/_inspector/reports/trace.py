"""The trace."""

import itertools
from collections.abc import Iterable, Sequence

from pelkit._inspector.reports.wording import JsonList
from pelkit._model.errors import notify
from pelkit._model.trace import Entry
from pelkit._plugins.formats.format import Format
from pelkit._plugins.formats.unit import Unit
from pelkit._runtime.terminal import plain

_SHOWN_BITS = 32
_CLAUSE_WIDTH = 7
_BATCH = 4096


def print_trace(
    format: Format, units: Iterable[tuple[Unit, Iterable[Entry]]], as_json: bool
) -> None:
    listing, count, clause_width = JsonList("trace"), 0, _CLAUSE_WIDTH
    for unit, entries in units:
        remaining, title = iter(entries), unit.title
        heading = f"# {title}\n"
        while batch := list(itertools.islice(remaining, _BATCH)):
            if as_json:
                keys = ("unit", *Entry._fields)
                listing.add([dict(zip(keys, (title, *entry), strict=True)) for entry in batch])
            else:
                clause_width = max(clause_width, *(len(entry.clause) for entry in batch))
                lines = (_line(unit, e, clause_width, format.hexadecimal_fields) for e in batch)
                heading = heading if count else f"{_columns(clause_width)}\n{heading}"
                print(plain(heading + "\n".join(lines)))
            count, heading = count + len(batch), ""
    if as_json:
        listing.close({})
    if not count:
        notify("nothing in the file matches")


def _columns(clause_width: int) -> str:
    bits, clause = "bits".ljust(_SHOWN_BITS), "clause".ljust(clause_width)
    return f"{'offset':>12} {'width':>7}  {bits}  {clause} name = value"


def _line(unit: Unit, entry: Entry, clause_width: int, hexadecimal: Sequence[str]) -> str:
    offset, width, bits, value = entry.offset_bits, entry.width_bits, entry.bits, entry.value
    span = f"{offset:12} {width:7}" if isinstance(width, int) else f"{offset:12.3f} {width:7.3f}"
    if len(bits) > _SHOWN_BITS:
        bits = bits[: _SHOWN_BITS - 3] + "..."
    text = unit.label_of(entry)
    if value is not None:
        text += f" = {value:#x}" if entry.name in hexadecimal else f" = {value}"
    if entry.meaning:
        text += f" ({entry.meaning})"
    if entry.fault:
        text += f"  <-- FAULT: {entry.fault}"
    return f"{span}  {bits.ljust(_SHOWN_BITS)}  {entry.clause:{clause_width}} {text}"
