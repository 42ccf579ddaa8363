"""Checks of a format, on its own sample file: whole, cut short and overwritten."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import pelkit
from pelkit.formats import Format
from pelkit.inspector import Inspection
from pelkit.scenes import Scene
from pelkit_conformance.checks._bench import CheckError, NotApplicableError, noting

_FRAMES = 6
_DAMAGED_FILES = 12
_ROUNDING_BITS = 1e-3


def check_whole_file(format: type[Format]) -> None:
    """It is recognised, covered by its units and their entries, valid, and exact."""
    data = _sample(format)
    with Inspection(io.BytesIO(data)) as file:
        if type(file.format) is not format:
            raise CheckError(f"its sample is taken for {file.format.noun}")
        _check_cover(file, len(data))
        validation = file.validate()
        if not validation.valid:
            raise CheckError(f"its sample is not valid: {validation.faults[0]}")
        if not all(decoded.exact for decoded in file.decode()):
            raise CheckError("a picture of its valid sample is not exact")
    if (count := len(list(pelkit.open(io.BytesIO(data))))) != validation.frames:
        raise CheckError(f"it plays {count} frames, but its units have {validation.frames}")


def check_seeking(format: type[Format]) -> None:
    """Any frame, from any thread, is the one that plain play gives."""
    with pelkit.open(io.BytesIO(_sample(format))) as stream:
        frames = list(stream)
        with ThreadPoolExecutor(3) as threads:
            found = list(threads.map(stream.__getitem__, reversed(range(len(frames)))))
        if found[::-1] != frames or stream[::2] != frames[::2]:
            raise CheckError("seeking gives other frames than playing from the start")


def check_damage(format: type[Format]) -> None:
    """Damage is never an exception, and `validate` passes no file that cannot be played."""
    data, dice = _sample(format), np.random.default_rng(0)
    for at in dice.integers(len(data), size=_DAMAGED_FILES).tolist():
        noise = data[:at] + dice.bytes(4) + data[at + 4 :]
        for how, damaged in (("cut", data[:at]), ("overwritten", noise)):
            with noting(f"with its sample {how} at byte {at}"):
                _check_damaged(format, damaged)


def _check_damaged(format: type[Format], data: bytes) -> None:
    with Inspection(io.BytesIO(data), format=format.name) as file:
        _check_cover(file, len(data))
        validation = file.validate()
        list(file.decode())
    if validation.valid and not validation.unchecked and format.recognises(data):
        list(pelkit.open(io.BytesIO(data)))


def _check_cover(file: Inspection, size: int) -> None:
    end_bits = 0.0
    for unit in file:
        for entry in unit.entries():
            if abs(entry.offset_bits - end_bits) > _ROUNDING_BITS:
                raise CheckError(
                    f"{entry.label} of {unit.title} starts at bit {entry.offset_bits:g}, "
                    f"but what comes before it ends at {end_bits:g}"
                )
            end_bits = entry.offset_bits + entry.width_bits
    if abs(8 * size - end_bits) > _ROUNDING_BITS:
        raise CheckError(f"its units end at bit {end_bits:g}, but the file has {8 * size}")


def _sample(format: type[Format]) -> bytes:
    data = format.sample(Scene(48, 32, pan=(1, 0)).video(_FRAMES))
    if data is None:
        raise NotApplicableError("the format has no sample() to check it on")
    return data
