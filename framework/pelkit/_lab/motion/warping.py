"""Pictures made by following a dense flow."""

import numpy as np
from numpy.typing import NDArray

from pelkit._model.picture import Picture
from pelkit._plugins.hooks.coding import POSITION_BITS, Interpolator
from pelkit._video.samples import to_samples
from pelkit_spec.formats import Geometry

_Floats = NDArray[np.float32]
_TRACING_ROUNDS = 2


def compensate(
    reference: Picture, flow: _Floats, gain: float, interpolator: Interpolator
) -> Picture:
    planes = [
        _fetch(plane, _on_plane(flow, reference.geometry, index), interpolator)[0]
        for index, plane in enumerate(reference.planes)
    ]
    return Picture((to_samples(planes[0] * np.float32(gain)), *planes[1:]), reference.chroma)


def interpolate(
    current: Picture, reference: Picture, flow: _Floats, time: float, interpolator: Interpolator
) -> Picture:
    """The picture at `time` of the way from `current` to `reference`, blended from both."""
    passing, planes = _passing_through(flow, time), []
    for index, (near, far) in enumerate(zip(current.planes, reference.planes, strict=True)):
        moves = _on_plane(passing, current.geometry, index)
        first, in_first = _fetch(near, moves * -time, interpolator)
        second, in_second = _fetch(far, moves * (1 - time), interpolator)
        # What is entering or leaving the picture is seen from one side only.
        share = np.where(in_first == in_second, np.float32(time), in_second)
        planes.append(to_samples(first * (1 - share) + second * share))
    return Picture(planes, current.chroma)


def _passing_through(flow: _Floats, time: float) -> _Floats:
    """For each pel of the picture in between, the vector whose path crosses it."""
    rows, columns = np.arange(flow.shape[0])[:, None], np.arange(flow.shape[1])
    passing = flow
    for _ in range(_TRACING_ROUNDS):
        back = np.rint(passing * time).astype(np.intp)
        y = np.clip(rows - back[..., 1], 0, flow.shape[0] - 1)
        passing = flow[y, np.clip(columns - back[..., 0], 0, flow.shape[1] - 1)]
    return passing


def _on_plane(flow: _Floats, geometry: Geometry, plane: int) -> _Floats:
    step_y, step_x = (1 << shift for shift in geometry.shifts(plane))
    return np.divide(flow[::step_y, ::step_x], (step_x, step_y), dtype=np.float32)


def _fetch(
    plane: NDArray[np.uint8], moves: _Floats, interpolator: Interpolator
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """The samples that `moves` point to, and whether each lies in the plane."""
    rows, columns = np.arange(plane.shape[0])[:, None], np.arange(plane.shape[1])
    x, y = columns + moves[..., 0], rows + moves[..., 1]
    inside = (x >= -0.5) & (x < plane.shape[1] - 0.5) & (y >= -0.5) & (y < plane.shape[0] - 0.5)
    across, down = (np.rint(pels * (1 << POSITION_BITS)).astype(np.int32) for pels in (x, y))
    return interpolator.sample(plane, across, down), inside
