"""Prediction of B pictures (section 4.2) and synthesis of C pictures (section 4.3)."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pelkit import (
    Elements,
    Motion,
    NewElements,
    Picture,
    PictureContext,
    PictureJob,
    PictureType,
    Predictor,
    option,
)
from pelkit.toolkit import new_array
from pelkit_plugins.global_motion._paper import PAPER
from pelkit_plugins.global_motion._warping import (
    Camera,
    add_local_motion,
    defined_area,
    global_positions,
)
from pelkit_spec.tools.global_motion import MAX_VECTOR, VECTOR_CELL


class GlobalLocal(Predictor):
    """Zoom and pan everywhere; in the mask, 8×8 whole-pel vectors interpolated to every pel."""

    name = "global-local"
    paper = PAPER

    synthesis: Literal["auto", "extrapolate", "interpolate"] = option(
        "auto",
        "how C pictures are made; auto interpolates where an error signal is coded",
        encoder_only=True,
    )

    def describe(self, job: PictureJob, mask: NDArray[np.int16]) -> NewElements:
        geometry, sent = job.context.geometry, _vector_mask(job.context, mask)
        blend = (
            job.plan.has_residual if self.synthesis == "auto" else self.synthesis == "interpolate"
        )
        elements: dict[str, object] = {"blend": blend}
        for index in range(_references_used(job.context)):
            camera = Camera.nearest(job.camera_motion(index).camera)
            elements[f"zoom_pan{index}"] = camera
            if sent.any():
                whole = job.motion(index).on_grid(geometry, VECTOR_CELL)
                local = np.rint(whole - camera.motion.on_grid(geometry, VECTOR_CELL))
                differences = np.zeros(local.shape, np.int16)
                limited = np.clip(local[sent], -MAX_VECTOR, MAX_VECTOR)
                differences[sent] = np.diff(limited, axis=0, prepend=0)
                elements[f"vectors{index}"] = differences
        return elements

    def predict(self, context: PictureContext, elements: Elements) -> Picture:
        count, geometry = _references_used(context), context.geometry
        motions = [_read_motion(context, elements, index) for index in range(count)]
        planes = []
        for plane in range(geometry.plane_count):
            sides = [
                _Side(context, index, plane, *motion, elements["mask"])
                for index, motion in enumerate(motions)
            ]
            if count == 1:
                planes.append(sides[0].samples())
            else:
                planes.append((_interpolate if elements["blend"][0] else _extrapolate)(*sides))
        return Picture(planes, geometry.chroma)

    def motion(self, context: PictureContext, elements: Elements) -> tuple[Motion, ...]:
        motions = []
        for index in range(_references_used(context)):
            camera, local = _read_motion(context, elements, index)
            whole = camera.motion.on_grid(context.geometry, VECTOR_CELL)
            vectors = whole if local is None else whole + local
            motions.append(Motion(vectors, VECTOR_CELL, camera.motion))
        return tuple(motions)


def _references_used(context: PictureContext) -> int:
    return min(len(context.references), 2 if context.type == PictureType.C else 1)


def _vector_mask(context: PictureContext, mask: NDArray[np.int16]) -> NDArray[np.bool_]:
    rows, columns = context.geometry.grid(VECTOR_CELL)
    return mask.astype(bool).repeat(2, 0).repeat(2, 1)[:rows, :columns]


def _read_motion(
    context: PictureContext, elements: Elements, index: int
) -> tuple[Camera, NDArray[np.int32] | None]:
    """Clause C.3. There are no local vectors if all are zero."""
    camera, differences = (
        Camera(*elements[f"zoom_pan{index}"].tolist()),
        elements[f"vectors{index}"],
    )
    if not np.count_nonzero(differences):
        return camera, None
    sums = differences.reshape(-1, 2).cumsum(axis=0, dtype=np.int32).reshape(differences.shape)
    sent = _vector_mask(context, elements["mask"])[..., None]
    return camera, np.minimum(np.maximum(sums, -MAX_VECTOR), MAX_VECTOR) * sent


class _Side:
    """One plane of one reference, with the motion that leads to it."""

    def __init__(
        self,
        context: PictureContext,
        index: int,
        plane: int,
        camera: Camera,
        local: NDArray[np.int32] | None,
        mask: NDArray[np.int16],
    ) -> None:
        self._interpolator = context.interpolator
        self._plane = context.references[index].picture.planes[plane]
        self.mapping = self._positions = global_positions(camera, context.geometry, plane)
        if local is not None:
            shifts = context.geometry.shifts(plane)
            self._positions = add_local_motion(self.mapping, local, mask, shifts)

    def samples(self) -> NDArray[np.uint8]:
        return self._interpolator.sample(self._plane, *self._positions)


def _extrapolate(previous: _Side, following: _Side) -> NDArray[np.uint8]:
    """Fig. 9: the following picture fills only what the previous one leaves undefined."""
    first, known = previous.samples(), defined_area(previous.mapping)
    if first[known].size == first.size:
        return first
    samples, filled = new_array(first.shape, np.uint8, fill=first), defined_area(following.mapping)
    samples[filled] = following.samples()[filled]
    samples[known] = first[known]
    return samples


def _interpolate(previous: _Side, following: _Side) -> NDArray[np.uint8]:
    """The mean of the two, unless just one of them is defined."""
    first, second = previous.samples(), following.samples()
    one, other = defined_area(previous.mapping), defined_area(following.mapping)
    both = tuple(
        slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(one, other, strict=True)
    )
    mean: NDArray[np.uint8] = (first | second) - ((first ^ second) >> 1)
    samples = new_array(mean.shape, np.uint8, fill=mean)
    samples[one], samples[other], samples[both] = first[one], second[other], mean[both]
    return samples
