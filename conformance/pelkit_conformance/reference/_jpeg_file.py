"""Clause A.7: A pictures as JPEG files."""

import re

from pelkit_conformance.reference._codes import Code, assign_codes, read_block, zigzag
from pelkit_conformance.reference._conventions import Bits, require
from pelkit_conformance.reference._elements import check_range, sent_blocks
from pelkit_conformance.reference._job import Job
from pelkit_spec.elements import Element
from pelkit_spec.formats import Chroma
from pelkit_spec.headers import PictureType
from pelkit_spec.tools.jpeg import COEFFICIENTS, STEPS

JFIF = "FF E0 00 10 4A 46 49 46 00 01 01 00 00 01 00 01 00 00"
COMMENT = "FF FE 00 0C 43 53 3D 49 54 55 36 30 31 00"
SAMPLING = {Chroma.YUV420: "22", Chroma.YUV422: "21"}
SCAN_END = re.compile(rb"\xff[^\x00]|\Z")


class File:
    """The bytes of the file that are still to be read."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        require(count <= len(self.rest), "A.7", "the JPEG file is cut off")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def expect(self, hexadecimal: str, part: str) -> None:
        fixed = bytes.fromhex(hexadecimal)
        require(self.take(len(fixed)) == fixed, "A.7", f"the JPEG file's {part} is wrong")


def is_jpeg_file(job: Job) -> bool:
    """Clause A.7."""
    of_annex_b = [STEPS, *COEFFICIENTS[: job.geometry.plane_count]]
    return job.header.type == PictureType.A and list(job.declared.values()) == of_annex_b


def read_jpeg_file(job: Job) -> None:
    """Clause A.7: the parts of the file, in order."""
    file, geometry = File(job.payload), job.geometry
    job.record.note("A.7 JPEG file")
    job.record.note("A.7 JFIF", job.sequence.format.full_range)
    file.expect("FF D8" + (JFIF if job.sequence.format.full_range else COMMENT), "start")
    read_steps(job, file)
    count = geometry.plane_count
    file.expect(f"FF C0 {8 + 3 * count:04x} 08 {geometry.height:04x} {geometry.width:04x}", "size")
    chroma = "02 11 01 03 11 01" if count == 3 else ""
    file.expect(f"{count:02x} 01 {SAMPLING.get(geometry.chroma, '11')} 00 {chroma}", "sampling")
    for element in COEFFICIENTS[:count]:
        tables = read_tables(job, file)
        file.expect(f"FF DA 00 08 01 {element.plane + 1:02x} 00 00 3F 00", "scan header")
        read_scan(job, file, element, tables)
        job.record.dump("symbols", element.name, "A.5", job.elements[element.name])
    file.expect("FF D9", "end")
    require(not file.rest, "A.7", "bytes follow the JPEG file")


def read_steps(job: Job, file: File) -> None:
    """Clause A.7: the part `steps`."""
    file.expect("FF DB 00 84", "step marker")
    steps = job.elements[STEPS.name]
    for table in range(2):
        file.expect(f"{table:02x}", "step table number")
        steps[64 * table + zigzag(8)] = list(file.take(64))
    check_range(STEPS, steps.tolist())
    job.record.note("A.7 steps in zigzag order", steps[:64] != steps[0])
    job.record.dump("symbols", STEPS.name, "A.7", steps)


def read_tables(job: Job, file: File) -> tuple[Code, Code]:
    """Clause A.7: a plane's DC table and AC table."""
    file.expect("FF C4", "table marker")
    before = len(file.rest)
    length = int.from_bytes(file.take(2))
    tables = read_table(job, file, "00"), read_table(job, file, "10")
    require(length == before - len(file.rest), "A.7", "the length of the tables is wrong")
    return tables


def read_table(job: Job, file: File, table_class: str) -> Code:
    """Clause A.7: one table."""
    file.expect(table_class, "table class")
    lengths = [index + 1 for index, count in enumerate(file.take(16)) for _ in range(count)]
    require(len(lengths) <= 256, "A.7", "a table has over 256 codes")
    entries = list(zip(lengths, file.take(len(lengths)), strict=True))
    table = assign_codes(job, entries, "A.7")
    require(all("0" in code for code in table), "A.7", "a table uses a code of all ones")
    job.record.note("A.7 symbols out of order", entries != sorted(entries))
    return table


def read_scan(job: Job, file: File, element: Element, tables: tuple[Code, Code]) -> None:
    """Clause A.7: one plane's blocks."""
    scan = file.take(next(SCAN_END.finditer(file.rest)).start())
    job.record.note("A.7 stuffed byte", b"\xff" in scan)
    bits = Bits(scan.replace(b"\xff\x00", b"\xff"))
    for block in sent_blocks(job, element):
        levels = read_block(job, bits, element, block, tables)
        require(max(map(abs, levels[1:])) < 1 << 10, "A.7", "the size of an AC level is over 10")
    require(len(bits.rest()) < 8, "A.7", "bytes follow the last block of a scan")
    require("0" not in bits.rest(), "A.7", "a scan's padding is not all ones")
