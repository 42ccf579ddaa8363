"""The summary of a stream."""

import dataclasses
from typing import Any

from pelkit._inspector.entries import DAMAGED
from pelkit._inspector.faults import Fault
from pelkit._inspector.inspection import Inspection, frame_range
from pelkit._inspector.reports.faults import fault_json
from pelkit._inspector.reports.wording import JsonList, counted, print_bits
from pelkit._inspector.summary import Summary
from pelkit._inspector.units import Unit
from pelkit._model.errors import InputError
from pelkit._runtime.terminal import plain, print_table
from pelkit_spec.headers import QUARTERS, PictureType, SequenceHeader, ToolEntry
from pelkit_spec.syntax.units import START_CODE
from pelkit_spec.tools import BY_NAME
from pelkit_spec.tools.spec import Profile

_LISTED_FRAMES = 32
_LISTED_FAULTS = 5
_BATCH = 256


def print_summary(
    stream: Inspection, start: int | None, frames: int | None, exact: bool, as_json: bool
) -> None:
    """The table lists the frames asked for. By default, text has the first few and JSON all."""
    listed = frame_range(start, frames or (None if as_json else _LISTED_FRAMES))
    listing, rows = JsonList("pictures"), []

    def note(unit: Unit) -> None:
        rows.append(picture_row(unit))
        if as_json and len(rows) == _BATCH:
            listing.add(rows)
            rows.clear()

    summary = stream.summary(exact=exact, frames=listed, each=note)
    is_noise = summary.bits.keys() <= {DAMAGED} and not summary.pictures_by_type
    if is_noise and stream.source.read(0, len(START_CODE)) != START_CODE:
        cause = summary.faults[0]
        raise InputError(f"{stream.name} is neither a .pel stream nor a JPEG file: {cause}")
    if as_json:
        listing.add(rows)
        listing.close(_summary_json(stream.name, summary))
        return
    _print_overview(stream.name, summary)
    _print_pictures(rows, summary)
    how = "exact" if summary.sampled is None else _sampling(summary)
    print_bits(summary.bits, f"Where the bits went ({how})")
    print_fault_list(summary.faults)


def picture_row(unit: Unit) -> dict[str, Any]:
    header, gof = unit.header, unit.gof
    assert header is not None
    assert gof is not None
    coded = header.type is not PictureType.FROZEN
    return {
        "picture": unit.number,
        "frame": unit.frame,
        "type": str(header.type),
        "offset": unit.offset,
        "bytes": unit.size,
        "quantizer": header.quantizer_quarters / QUARTERS if coded else None,
        "references": [gof.first_picture + position for position in header.references],
        "coverage": header.coverage.name.lower() if coded else None,
        "kept": header.kept,
        "faults": [fault.reason for fault in unit.faults],
    }


def _summary_json(name: str, summary: Summary) -> dict[str, Any]:
    sequences = [
        dataclasses.asdict(sequence)
        | {"profile": Profile(sequence.profile).label, "tools": list(map(_tool, sequence.tools))}
        for sequence in summary.sequences
    ]
    faults = [fault_json(fault, name) for fault in summary.faults]
    bits = {category: round(part, 3) for category, part in summary.bits.items()}
    return {"file": name, **vars(summary), "sequences": sequences, "bits": bits, "faults": faults}


def _tool(tool: ToolEntry) -> dict[str, Any]:
    names = [] if tool.is_custom else [each.name for each in BY_NAME[tool.name].parameters]
    parameters = dict(zip(names or range(len(tool.parameters)), tool.parameters, strict=True))
    elements = list(dict.fromkeys(element.name for element in tool.elements))
    return {"hook": tool.hook, "name": tool.name, "parameters": parameters, "elements": elements}


def _print_overview(name: str, summary: Summary) -> None:
    facts = [counted(summary.size_bytes, "byte"), counted(summary.frames, "frame")]
    facts.append(counted(summary.gofs, "GOF"))
    if seconds := summary.seconds:
        facts += [f"{seconds:,.2f} s", f"{8 * summary.size_bytes / seconds / 1000:,.1f} kbit/s"]
    print(plain(f"{name}: {', '.join(facts)}"))
    for sequence in summary.sequences:
        print(f"\n{_describe(sequence)}")
        rows = []
        for tool in map(_tool, sequence.tools):
            missing = " (NOT INSTALLED)" * (tool["name"] in summary.missing_tools)
            settings = " ".join(f"{key}={value}" for key, value in tool["parameters"].items())
            rows.append([tool["hook"], tool["name"] + missing, settings])
        print_table(["hook", "tool", "parameters"], rows)


def _describe(sequence: SequenceHeader) -> str:
    video = sequence.format
    facts = [f"{video.width}×{video.height} {video.chroma}", f"{video.rate} frames/s"]
    if video.field_order != "progressive":
        facts.append(f"{video.field_order} field first{', as fields' * sequence.field_pictures}")
    facts += [f"{'full' if video.full_range else 'limited'} range"]
    facts += [f"sample aspect {video.aspect}"] * (video.aspect is not None)
    facts += [f"profile {Profile(sequence.profile).label}", f"level {sequence.level}"]
    if sequence.bit_rate:
        facts.append(f"channel {sequence.bit_rate:,} bit/s into {sequence.buffer_bits:,} bits")
    return ", ".join(facts)


def _print_pictures(rows: list[dict[str, Any]], summary: Summary) -> None:
    total = summary.pictures_by_type.total()
    title = "Pictures, in coding order"
    if len(rows) < total:
        title += f" ({len(rows):,} of {total:,}; --start and --frames choose others)"
    if rows:
        columns = [key for key in rows[0] if key not in ("frame", "faults")]
        if any(row["frame"] != row["picture"] for row in rows):
            columns.insert(1, "frame")
        columns += ["faults"] * any(row["faults"] for row in rows)
        print()
        print_table(columns, ([_cell(row[key]) for key in columns] for row in rows), title)
    if total:
        bits, counts = summary.bits_by_type, sorted(summary.pictures_by_type.items())
        by_type = ([k, f"{n:,}", f"{bits[k]:,}", f"{bits[k] / n:,.0f}"] for k, n in counts)
        print()
        print_table(["type", "pictures", "bits", "mean"], by_type, "Bits by picture type")


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, bool):
        return "yes" * value
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _sampling(summary: Summary) -> str:
    total = summary.pictures_by_type.total()
    return f"ESTIMATED from {summary.sampled} of {total:,} pictures; --exact parses all"


def print_fault_list(faults: list[Fault]) -> None:
    if faults:
        lines = [f"\n{counted(len(faults), 'fault')}; `pelkit validate` says more:"]
        print(plain("\n  ".join([*lines, *map(str, faults[:_LISTED_FAULTS])])))
