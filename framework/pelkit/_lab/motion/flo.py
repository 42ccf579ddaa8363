"""Middlebury's `.flo` files: a tag, a width and a height, then (dx, dy) for each pel."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit._model.errors import InputError
from pelkit._runtime.files import FileLike, describe, open_input, open_output
from pelkit._video.notation import check_size

_TAG = b"PIEH"
_HEADER = struct.Struct("<4sii")
_VECTOR_BYTES = 8
# A larger magnitude marks a pel whose flow is not known.
_LARGEST_KNOWN, _UNKNOWN = 1e9, 1e10


def read_flo(source: FileLike) -> NDArray[np.float32]:
    """The flow, shaped (height, width, 2). It is NaN where the file marks it unknown."""
    name = describe(source)
    with open_input(source) as file:
        header = file.read(_HEADER.size)
        if len(header) < _HEADER.size or not header.startswith(_TAG):
            raise InputError(f"{name} is no Middlebury .flo file: it lacks the PIEH header")
        _, width, height = _HEADER.unpack(header)
        check_size(width, height, name)
        size = _VECTOR_BYTES * width * height
        data = file.read(size + 1)
    if len(data) != size:
        fault = "is cut off" if len(data) < size else "has bytes left over"
        raise InputError(f"{name} {fault}: {width}×{height} vectors take {size} bytes")
    return mark_unknown(np.frombuffer(data, "<f4").reshape(height, width, 2))


def write_flo(target: FileLike, flow: NDArray[Any]) -> None:
    """Write a flow of shape (height, width, 2). NaN is written as unknown."""
    data = flo_bytes(flow)
    with open_output(target) as file:
        file.write(data)


def flo_bytes(flow: NDArray[Any]) -> bytes:
    known = mark_unknown(flow)
    height, width, _ = known.shape
    header = _HEADER.pack(_TAG, width, height)
    return header + np.nan_to_num(known, nan=_UNKNOWN).astype("<f4").tobytes()


def mark_unknown(flow: NDArray[Any]) -> NDArray[np.float32]:
    """A copy with NaN in both components wherever one is unknown."""
    flow = np.asarray(flow)
    if flow.ndim != 3 or flow.shape[2] != 2 or flow.dtype.kind not in "iuf" or not flow.size:
        found = f"{flow.dtype} {flow.shape}"
        raise InputError(f"a flow must be numbers of shape (height, width, 2), got {found}")
    marked = flow.astype(np.float32)
    is_known = (np.abs(marked) <= _LARGEST_KNOWN).all(axis=2)
    marked[~is_known] = np.nan
    return marked
