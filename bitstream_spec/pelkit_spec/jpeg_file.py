"""The fixed parts of an A picture that is a JPEG file (clause A.7)."""

from pelkit_spec.headers import PictureType
from pelkit_spec.layout import Layout
from pelkit_spec.tools.jpeg import COEFFICIENTS, STEPS

__all__ = [
    "APP0",
    "COM",
    "DHT",
    "DQT",
    "EOI",
    "MAX_AC_SIZE",
    "SOF0",
    "SOS",
    "frame_header",
    "is_jpeg",
    "opening",
    "scan_header",
    "segment",
]

SOI, EOI = b"\xff\xd8", b"\xff\xd9"
APP0, COM, DQT, SOF0, DHT, SOS = 0xE0, 0xFE, 0xDB, 0xC0, 0xC4, 0xDA
MAX_AC_SIZE = 10


def is_jpeg(layout: Layout) -> bool:
    planes = COEFFICIENTS[: layout.geometry.plane_count]
    return layout.picture_type == PictureType.A and layout.elements == (STEPS, *planes)


def segment(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def opening(layout: Layout) -> bytes:
    """JFIF means full range, so a limited-range picture has FFmpeg's comment in its place."""
    if layout.full_range:
        return SOI + segment(APP0, b"JFIF\0\1\1\0\0\1\0\1\0\0")
    return SOI + segment(COM, b"CS=ITU601\0")


def frame_header(layout: Layout) -> bytes:
    geometry = layout.geometry
    count = geometry.plane_count
    shift_y, shift_x = geometry.shifts(count - 1)
    components = [1, 1 + shift_x << 4 | 1 + shift_y, 0, 2, 0x11, 1, 3, 0x11, 1][: 3 * count]
    size = geometry.height.to_bytes(2) + geometry.width.to_bytes(2)
    return segment(SOF0, bytes([8, *size, count, *components]))


def scan_header(plane: int) -> bytes:
    return segment(SOS, bytes([1, plane + 1, 0x00, 0, 63, 0]))
