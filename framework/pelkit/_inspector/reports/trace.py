"""The trace."""

import itertools
from collections.abc import Iterable

from pelkit._inspector.entries import Entry
from pelkit._inspector.reports.wording import JsonList
from pelkit._model.errors import notify
from pelkit._runtime.terminal import plain

_SHOWN_BITS = 32
_BATCH = 4096
_HEADING = f"{'offset':>12} {'width':>7}  {'bits':<{_SHOWN_BITS}}  {'clause':<7} name = value"
_HEXADECIMAL = {"start_code", "unit_type", "header_check", "crc", "picture_hash", "marker"}


def print_trace(units: Iterable[tuple[str, Iterable[Entry]]], as_json: bool) -> None:
    """`units` holds each unit's title with its entries."""
    listing, count = JsonList("trace"), 0
    for title, entries in units:
        if not as_json:
            print(_HEADING + "\n" if not count else "", end="")
            print(f"# {title}\n" if title else "", end="")
        remaining = iter(entries)
        while batch := list(itertools.islice(remaining, _BATCH)):
            count += len(batch)
            if as_json:
                keys = ("unit", *Entry._fields)
                listing.add([dict(zip(keys, (title, *entry), strict=True)) for entry in batch])
            else:
                print("\n".join(map(_line, batch)))
    if as_json:
        listing.close({})
    if not count:
        notify("nothing in the file matches")


def _line(entry: Entry) -> str:
    offset, width, bits, path, name, value, clause, _, element, _, meaning, fault = entry
    span = f"{offset:12} {width:7}" if isinstance(width, int) else f"{offset:12.3f} {width:7.3f}"
    if len(bits) > _SHOWN_BITS:
        bits = bits[: _SHOWN_BITS - 3] + "..."
    text, is_jpeg = entry.label, clause.startswith("T.81")
    if not element:
        # An item of an array, or a JPEG segment, says which one a field belongs to.
        groups = path[:1] if is_jpeg else [g for g in path[1:] if "[" in g]
        text = ".".join([*groups, text])
    if value is not None:
        text += f" = {value:#x}" if name in _HEXADECIMAL else f" = {value}"
    if meaning:
        text += f" ({meaning})"
    if fault:
        text += f"  <-- FAULT: {plain(fault)}"
    return f"{span}  {bits.ljust(_SHOWN_BITS)}  {clause:{12 if is_jpeg else 7}} {text}"
