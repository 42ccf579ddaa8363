"""What coding one picture of a GOF leaves for the next: the kept pictures (clause 4.2)."""

import zlib

from pelkit._coding.joining import Bridge
from pelkit._hooks.coding import Toolset
from pelkit._hooks.contexts import Elements, PictureContext, Reference
from pelkit._picture import Picture
from pelkit_spec.headers import PictureHeader, SequenceHeader
from pelkit_spec.order import PictureOrder


class GofState:
    def __init__(self, sequence: SequenceHeader, tools: Toolset, frame_count: int) -> None:
        self._sequence, self._tools = sequence, tools
        self.order = PictureOrder(sequence, frame_count)
        self._kept: dict[int, Reference] = {}

    def context(self, header: PictureHeader, beyond: Picture | None = None) -> PictureContext:
        """`beyond` is the next GOF's picture that a bridge refers to; without it, none is used."""
        positions = header.references
        outside = []
        if self.order.is_bridge(header):
            outside = [] if beyond is None else [Reference(beyond, positions[-1])]
            positions = positions[:-1]
        references = (*(self._kept[position] for position in positions), *outside)
        return picture_context(self._sequence, self._tools, header, references)

    def bridge(self, header: PictureHeader, elements: Elements) -> Bridge:
        target = header.references[-1]
        offset = target - self.order.picture_count
        return Bridge(self.context(header), self._tools, elements, offset, target)

    def advance(self, header: PictureHeader, coded: Reference | None) -> None:
        """Move past a picture. `coded` is None for one that was skipped."""
        self.order.admit(header)
        if header.kept and coded is not None:
            self._kept[header.position] = coded
        for position in self._kept.keys() - self.order.kept:
            del self._kept[position]


def picture_context(
    sequence: SequenceHeader,
    tools: Toolset,
    header: PictureHeader,
    references: tuple[Reference, ...],
) -> PictureContext:
    return PictureContext(
        sequence.geometry,
        header.type,
        header.position,
        references,
        tools.interpolators[header.interpolator],
        header.quantizer_quarters,
        sequence.field_pictures,
        sequence.is_bottom_field(header.position),
    )


def picture_hash(picture: Picture) -> int:
    """Clause 4.5: the CRC-32 of the planes."""
    crc = 0
    for plane in picture.planes:
        crc = zlib.crc32(plane.data, crc)
    return crc
