"""The summary of one picture."""

from collections import defaultdict

from pelkit._inspector.reports.stream import picture_row, print_fault_list
from pelkit._inspector.reports.wording import counted, print_bits
from pelkit._plugins.formats.unit import Unit
from pelkit._runtime.terminal import plain, print_json


def print_picture(unit: Unit, as_json: bool) -> None:
    row, by_element = picture_row(unit), defaultdict[str, float](float)
    for entry in unit.entries():
        by_element[entry.element or entry.category] += entry.width_bits
    faults = unit.all_faults()
    if as_json:
        row["faults"] = [fault.reason for fault in faults]
        print_json(row | {"bits": unit.bits_by_category(), "bits_by_element": by_element})
        return
    print(plain(f"{unit.title}: {counted(unit.size, 'byte')} at byte {unit.offset}"))
    if row["quantizer"]:
        references = ", ".join(map(str, row["references"])) or "none"
        coverage = f"coverage {row['coverage']}, " if row["coverage"] else ""
        print(f"quantizer {row['quantizer']:g}, {coverage}references {references}")
    print_bits(by_element, "Where the bits went", "element")
    print_fault_list(faults)
