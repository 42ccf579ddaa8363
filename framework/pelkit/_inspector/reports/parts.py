"""The summary of one picture, and of a JPEG file."""

from collections import defaultdict
from typing import Any

from pelkit._inspector.jpeg_files import JpegParser
from pelkit._inspector.jpeg_inspection import JpegInspection
from pelkit._inspector.reports.faults import fault_json
from pelkit._inspector.reports.stream import picture_row, print_fault_list
from pelkit._inspector.reports.wording import counted, print_bits
from pelkit._inspector.units import Unit
from pelkit._runtime.terminal import plain, print_json, print_table

# The blocks of a larger file take seconds to read, and add nothing to its summary but faults.
_PARSED_JPEG_BYTES = 200_000


def print_picture(unit: Unit, as_json: bool) -> None:
    row, by_element = picture_row(unit), defaultdict[str, float](float)
    for entry in unit.trace():
        by_element[entry.element or entry.category] += entry.width_bits
    faults = [*unit.faults, *unit.payload_faults()]
    if as_json:
        row["faults"] = [fault.reason for fault in faults]
        print_json(row | {"bits": unit.bits_by_category(), "bits_by_element": by_element})
        return
    print(f"{unit.title}: {counted(unit.size, 'byte')} at byte {unit.offset}")
    if row["quantizer"]:
        references = ", ".join(map(str, row["references"])) or "none"
        print(
            f"quantizer {row['quantizer']:g}, coverage {row['coverage']}, references {references}"
        )
    print_bits(by_element, "Where the bits went", "element")
    print_fault_list(faults)


def print_jpeg_summary(file: JpegInspection, exact: bool, as_json: bool) -> None:
    parses_blocks = exact or len(file.data) <= _PARSED_JPEG_BYTES
    parser, bits = JpegParser(file.data, parses_blocks), defaultdict[str, float](float)
    segments: list[dict[str, Any]] = []
    for entry in (entry for entries in parser for entry in entries):
        bits[entry.element or entry.category] += entry.width_bits
        if entry.name == "marker" and not entry.path[0].startswith("RST"):
            segments.append({"segment": entry.path[0], "offset": int(entry.offset_bits) // 8})
    ends = [*(segment["offset"] for segment in segments[1:]), len(file.data)]
    for segment, end in zip(segments, ends, strict=True):
        segment["bytes"] = end - segment["offset"]
    frame = parser.frame
    size = {"width": frame.width, "height": frame.height} if frame else {}
    sampling = [f"{own.across}×{own.down}" for own in frame.components.values()] if frame else []
    if as_json:
        report = {"file": file.name, "size_bytes": len(file.data), **size, "sampling": sampling}
        report |= {"baseline": parser.is_baseline, "segments": segments, "bits": bits}
        print_json(report | {"faults": [fault_json(each, file.name) for each in parser.faults]})
        return
    facts = ["JPEG file", counted(len(file.data), "byte")]
    facts += [f"{frame.width}×{frame.height}", f"sampling {' '.join(sampling)}"] if frame else []
    print(plain(f"{file.name}: {', '.join(facts)}"))
    if not parser.is_baseline:
        print("It is not baseline, so its scans are not parsed.")
    elif not parses_blocks:
        print("Its scans are not parsed; --exact does that.")
    print()
    print_table(list(segments[0]), ([*segment.values()] for segment in segments))
    print_bits(bits, "Where the bits went")
    print_fault_list(parser.faults)
