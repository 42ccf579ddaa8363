"""The summary of a stream."""

from typing import Any

from pelkit._formats.finding import formats, recognised_format
from pelkit._inspector.inspection import Inspection, frame_range
from pelkit._inspector.reports.faults import fault_json
from pelkit._inspector.reports.wording import JsonList, counted, print_bits
from pelkit._inspector.summary import Summary
from pelkit._model.errors import InputError
from pelkit._model.faults import Fault
from pelkit._model.trace import DAMAGED
from pelkit._plugins.formats.unit import Unit
from pelkit._runtime.terminal import plain, print_table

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
    if is_noise and recognised_format(stream.source) is None:
        known = " nor ".join(format.noun for format in formats().values())
        raise InputError(f"{stream.name} is neither {known}: {summary.faults[0]}")
    if as_json:
        listing.add(rows)
        listing.close(_summary_json(stream, summary))
        return
    _print_overview(stream, summary)
    _print_pictures(rows, summary)
    how = "exact" if summary.sampled is None else _sampling(summary)
    print_bits(summary.bits, f"Where the bits went ({how})")
    print_fault_list(summary.faults)


def picture_row(unit: Unit) -> dict[str, Any]:
    coding = unit.picture_coding
    return {
        "picture": unit.number,
        "frame": unit.frame,
        "type": str(unit.picture_type),
        "offset": unit.offset,
        "bytes": unit.size,
        "quantizer": coding.quantizer,
        "references": list(coding.references),
        "coverage": coding.coverage,
        "kept": coding.kept,
        "faults": [fault.reason for fault in unit.faults],
    }


def _summary_json(stream: Inspection, summary: Summary) -> dict[str, Any]:
    report = {"file": stream.name, "file_format": stream.format.name, **vars(summary)}
    report["faults"] = [fault_json(fault, stream.name) for fault in summary.faults]
    report["bits"] = {category: round(part, 3) for category, part in summary.bits.items()}
    del report["description"]
    return report | dict(summary.description.data)


def _print_overview(stream: Inspection, summary: Summary) -> None:
    facts = [counted(summary.size_bytes, "byte"), counted(summary.frames, "frame")]
    facts += [counted(summary.gofs, stream.format.group_noun)] if summary.gofs else []
    if (seconds := summary.seconds) and (summary.gofs or summary.frames > 1):
        facts += [f"{seconds:,.2f} s", f"{8 * summary.size_bytes / seconds / 1000:,.1f} kbit/s"]
    print(plain(f"{stream.name}: {', '.join(facts)}"))
    for section in summary.description.sections:
        print(plain(f"\n{', '.join(section.facts)}"))
        if section.rows:
            print_table(section.columns, section.rows)


def _print_pictures(rows: list[dict[str, Any]], summary: Summary) -> None:
    total = summary.pictures_by_type.total()
    title = "Pictures, in coding order"
    if len(rows) < total:
        title += f" ({len(rows):,} of {total:,}; --start and --frames choose others)"
    if rows:
        columns = [
            key for key in rows[0] if key != "frame" and any(_cell(row[key]) for row in rows)
        ]
        if any(row["frame"] != row["picture"] for row in rows):
            columns.insert(1, "frame")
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
