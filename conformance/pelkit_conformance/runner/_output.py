"""Reads what a decoder wrote: raw planar frames or Y4M, or for a JPEG file also PGM or PPM.

The reading is strict, and repairs nothing: a missing byte is the decoder's fault.
"""

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import Geometry

Planes: TypeAlias = tuple[NDArray[np.uint8], ...]

PLANE_NAMES = ("Y", "Cb", "Cr")
_Y4M_MAGIC = b"YUV4MPEG2 "
_Y4M_FRAME = re.compile(rb"FRAME[^\n]{0,200}\n")
_Y4M_CHROMA = re.compile(r"(mono|420|422|444)(jpeg|mpeg2|paldv)?")
_PNM_HEADER = re.compile(rb"P([56])\s+(\d{1,9})\s+(\d{1,9})\s+255\s")


class UnreadableError(Exception):
    """The output is not pictures of the stream's format."""


@dataclass(frozen=True)
class Output:
    """Whole frames, and what is wrong with the bytes after them. `planes` names a frame's."""

    frames: list[Planes]
    leftover: str = ""
    planes: tuple[str, ...] = PLANE_NAMES


def frame_bytes(geometry: Geometry) -> int:
    return sum(math.prod(geometry.shape(plane)) for plane in range(geometry.plane_count))


def read_output(data: bytes, geometry: Geometry, images: bool = False) -> Output:
    if data.startswith(_Y4M_MAGIC):
        return _read_y4m(data, geometry)
    if images and (header := _PNM_HEADER.match(data)):
        return _read_pnm(data, header, geometry)
    size = frame_bytes(geometry)
    count, extra = divmod(len(data), size)
    leftover = f"{len(data)} bytes are no whole number of frames of {size} bytes" if extra else ""
    return Output([_planes_at(data, index * size, geometry) for index in range(count)], leftover)


def _planes_at(data: bytes, offset: int, geometry: Geometry) -> Planes:
    planes = []
    for shape in map(geometry.shape, range(geometry.plane_count)):
        planes.append(np.frombuffer(data, np.uint8, math.prod(shape), offset).reshape(shape))
        offset += math.prod(shape)
    return tuple(planes)


def _read_y4m(data: bytes, geometry: Geometry) -> Output:
    header = data[:1000].partition(b"\n")[0]
    tags = {word[0]: word[1:] for word in header.decode("latin-1").split()[1:]}
    chroma = _Y4M_CHROMA.fullmatch(tags.get("C", "420"))
    stated = f"{tags.get('W')}×{tags.get('H')} {chroma[1] if chroma else tags['C']}"
    if stated != (wanted := f"{geometry.width}×{geometry.height} {geometry.chroma}"):
        raise UnreadableError(f"the Y4M header says {stated}, and the stream is {wanted}")
    frames: list[Planes] = []
    offset, size = len(header) + 1, frame_bytes(geometry)
    while offset < len(data):
        marker = _Y4M_FRAME.match(data, offset)
        if not marker or marker.end() + size > len(data):
            fault = f"has fewer than {size} bytes" if marker else "does not start with FRAME"
            return Output(frames, f"frame {len(frames)} of the Y4M file {fault}")
        frames.append(_planes_at(data, marker.end(), geometry))
        offset = marker.end() + size
    return Output(frames)


def _read_pnm(data: bytes, header: re.Match[bytes], geometry: Geometry) -> Output:
    names = ("Y",) if header[1] == b"5" else ("R", "G", "B")
    width, height = int(header[2]), int(header[3])
    samples = np.frombuffer(data, np.uint8, offset=header.end())
    if (height, width) != geometry.shape() or samples.size != width * height * len(names):
        raise UnreadableError(
            f"the image is {width}×{height} in {samples.size} bytes, "
            f"and the stream is {geometry.width}×{geometry.height}"
        )
    return Output([tuple(samples.reshape(height, width, -1).transpose(2, 0, 1))], planes=names)
