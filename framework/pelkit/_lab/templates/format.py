"""A format for pelkit: grey frames, each stored whole or as its difference from the one before.

file     "TINY", then width (16 bits), height (16), frames a second (8), then pictures
picture  type ("I" or "D"), one byte a sample, and a CRC-32 of both
"""

import io
import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pelkit import Chroma, FaultKind, Picture, Video, VideoFormat
from pelkit.formats import Decoded, Entry, Fault, Findings, Format, Source, Unit

SIGNATURE = b"TINY"
HEADER = struct.Struct(">4sHHB")
CRC_BYTES = 4
INTRA_PERIOD = 4
MAX_SIDE = 4096


class MyTool(Format):
    """Grey video with no compression, to show what a format gives."""

    name = "my-tool"
    noun = "a my-tool file"
    picture_types = ("I", "D")
    derived_fields = hexadecimal_fields = ("crc",)

    @classmethod
    def recognises(cls, head: bytes) -> bool:
        return head.startswith(SIGNATURE)

    @classmethod
    def sample(cls, video: Video) -> bytes:
        """`pelkit plugins check` reads this file, whole and damaged."""
        file, size = io.BytesIO(), video.format
        before = Picture.flat(size).y
        file.write(HEADER.pack(SIGNATURE, size.width, size.height, round(size.rate)))
        for frame, picture in enumerate(video):
            is_intra = frame % INTRA_PERIOD == 0
            data = b"I" + picture.y.tobytes() if is_intra else b"D" + (picture.y - before).tobytes()
            file.write(data + zlib.crc32(data).to_bytes(CRC_BYTES))
            before = picture.y
        return file.getvalue()

    def units(self, findings: Findings, near: range) -> Iterator[Unit]:
        """Damage is a unit with a fault, never an exception."""
        source = self.source
        _, width, height, rate = HEADER.unpack(
            source.read(0, HEADER.size).ljust(HEADER.size, b"\0")
        )
        if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE and rate):
            damage = Unit(source, 0, source.size, "damage", is_damaged=True)
            findings.add(
                Fault("the header is not valid", "header", 0, kind=FaultKind.VALUE), damage
            )
            yield damage
            return
        yield FileHeader(source, 0, HEADER.size, "file header")
        video = VideoFormat(width, height, Chroma.MONO, rate=Fraction(rate))
        size = 1 + width * height + CRC_BYTES
        for frame, offset in enumerate(range(HEADER.size, source.size, size)):
            unit = StoredPicture(source, offset, frame, video)
            data = unit.tobytes()
            if unit.size < size:
                unit.reject(findings, "the file ends inside a picture", FaultKind.CUT_OFF)
            elif zlib.crc32(data[:-CRC_BYTES]) != int.from_bytes(data[-CRC_BYTES:]):
                unit.reject(findings, "the picture's CRC-32 fails", FaultKind.CHECKSUM)
            elif frame == 0 and unit.picture_type == "D":
                unit.reject(findings, "the first picture must be whole", FaultKind.REFERENCE)
            yield unit

    def decode(self, frames: range) -> Iterator[Decoded]:
        """A damaged picture repeats the one before, and spoils all up to the next I picture."""
        shown, exact = None, False
        for unit in self.units(Findings(), frames):
            if unit.frame is None or unit.video is None:
                continue
            if unit.frame >= frames.stop:
                return
            before = shown = shown or Picture.flat(unit.video)
            prediction = before if unit.picture_type == "D" else None
            if not unit.is_damaged:
                samples = np.frombuffer(unit.tobytes()[1:-CRC_BYTES], np.uint8).reshape(
                    before.y.shape
                )
                shown = Picture([samples + prediction.y if prediction else samples])
            exact = not unit.is_damaged and (exact or prediction is None)
            if unit.frame in frames:
                yield Decoded(unit, shown, prediction, exact=exact)


class FileHeader(Unit):
    def read(self, payload: bool) -> Iterator[Entry]:
        yield field(self, "signature", 0, 4, "header")
        yield field(self, "width", 4, 2, "header")
        yield field(self, "height", 6, 2, "header")
        yield field(self, "frame_rate", 8, 1, "header")


class StoredPicture(Unit):
    def __init__(self, source: Source, offset: int, frame: int, video: VideoFormat) -> None:
        self.samples = video.width * video.height
        size = min(1 + self.samples + CRC_BYTES, source.size - offset)
        kind = "I" if source.read(offset, 1) == b"I" else "D"
        super().__init__(
            source, offset, size, "picture", frame=frame, picture_type=kind, video=video
        )

    def reject(self, findings: Findings, reason: str, kind: FaultKind) -> None:
        self.is_damaged = True
        damaged = range(self.offset, self.offset + self.size)
        findings.add(
            Fault(reason, "picture", 8 * self.offset, damaged_bytes=damaged, kind=kind), self
        )

    def read(self, payload: bool) -> Iterator[Entry]:
        yield field(self, "picture_type", 0, 1, "picture")._replace(meaning=self.picture_type or "")
        if self.size == 1 + self.samples + CRC_BYTES:
            start_bits = 8 * (self.offset + 1)
            yield Entry(start_bits, 8 * self.samples, "", (), "samples", None, "picture", "samples")
            yield field(self, "crc", 1 + self.samples, CRC_BYTES, "picture")


def field(unit: Unit, name: str, start: int, size: int, clause: str) -> Entry:
    """A field of `size` bytes, at byte `start` of a unit."""
    value = int.from_bytes(unit.source.read(unit.offset + start, size))
    return Entry(
        8 * (unit.offset + start), 8 * size, f"{value:0{8 * size}b}", (), name, value, clause
    )


if __name__ == "__main__":
    import sys
    from pathlib import Path

    from pelkit import demo_clip, read_video

    Path(sys.argv[1]).write_bytes(MyTool.sample(read_video(demo_clip(), frames=12)))
