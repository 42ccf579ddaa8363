"""What each hook promises. The coding loops check types, shapes and ranges; this checks meaning."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import Interpolator, Motion, PicturePair
from pelkit.pel import PelInterpolator
from pelkit.toolkit import POSITION_BITS
from pelkit_conformance.checks import _clips
from pelkit_conformance.checks._bench import Bench, CheckError, encode_with, is_pel_loop, noting
from pelkit_conformance.checks._watching import intercepting

_BORDER = 80


def check_contract(bench: Bench) -> None:
    if issubclass(bench.tool, Interpolator):
        _check_interpolator(bench.instance())
    for where, config in bench.mixes.items():
        methods = () if is_pel_loop(config) else ("estimate",)
        with noting(where), intercepting(bench.tool, methods, _check_direction):
            encode_with(config, _clips.moving(96, 80, frames=3))


def _check_direction(name: str, estimate: Callable[..., Motion], arguments: dict[str, Any]) -> Any:
    """Poor motion keeps to the contract. Motion that points the wrong way is a slip of sign."""
    pair: PicturePair = next(iter(arguments.values()))
    motion = estimate(*arguments.values())
    vectors = getattr(motion, "vectors", None)
    if isinstance(vectors, np.ndarray) and vectors.shape[2:] == (2,) and vectors.size:
        true = np.multiply(_clips.PAN, pair.position - pair.reference_position)
        found = np.median(vectors.reshape(-1, 2), axis=0)
        if found @ true < -(true @ true) / 2:
            raise CheckError(
                f"a pan of {true.tolist()} is found as {found.round(2).tolist()}; vectors are "
                "(dx, dy), such that current[y, x] ≈ reference[y + dy, x + dx]"
            )
    return motion


def _check_interpolator(tool: Interpolator) -> None:
    random = np.random.default_rng(0)
    plane = _read_only(random.integers(0, 256, (19, 23), np.uint8))
    x, y = random.integers(-20 << POSITION_BITS, 40 << POSITION_BITS, (2, 30, 30), np.int32)
    samples = tool.sample(plane, x, y)
    if getattr(samples, "dtype", None) != np.uint8 or samples.shape != x.shape:
        raise CheckError("sample() must give a uint8 array of the positions' shape")

    shift = _BORDER << POSITION_BITS
    padded = _read_only(np.pad(plane, _BORDER, "edge"))
    if not np.array_equal(samples, tool.sample(padded, x + shift, y + shift)):
        raise CheckError("sample() must repeat the border outside the plane")
    across, down = (whole.copy() for whole in np.broadcast_arrays(x[:1], y[:, :1]))
    if not np.array_equal(tool.sample(plane, x[:1], y[:, :1]), tool.sample(plane, across, down)):
        raise CheckError("sample() must broadcast a row of x against a column of y")

    vectors = random.integers(-30 << POSITION_BITS, 30 << POSITION_BITS, (3, 6, 2), np.int32)
    by_sample = Interpolator.sample_blocks(tool, plane, vectors, 8, 4)
    if not np.array_equal(tool.sample_blocks(plane, vectors, 8, 4), by_sample):
        raise CheckError("sample_blocks() must give what sample() gives")
    if isinstance(tool, PelInterpolator):
        _check_step(tool, plane, x, y)


def _check_step(
    tool: PelInterpolator, plane: NDArray[np.uint8], x: NDArray[np.int32], y: NDArray[np.int32]
) -> None:
    step: Any = getattr(tool.sample_pel, "py_func", tool.sample_pel)
    source = _Source(plane.astype(np.int64), np.array(tool.table(), np.int64))
    stepped = [
        step(source, *place) for place in zip(x.ravel().tolist(), y.ravel().tolist(), strict=True)
    ]
    if not np.array_equal(np.clip(stepped, 0, 255), tool.sample(plane, x, y).ravel()):
        raise CheckError("sample_pel() must give what sample() gives")


class _Source(NamedTuple):
    """A `pelkit.pel.Source`, as a step that runs as Python is given it."""

    plane: NDArray[np.int64]
    table: NDArray[np.int64]
    linear_spacing: int = 0


def _read_only(plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    plane.flags.writeable = False
    return plane
