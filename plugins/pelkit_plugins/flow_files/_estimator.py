"""Joins the flow between neighbouring frames into the flow to any reference."""

import dataclasses
import glob
import re
import warnings
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import ConfigError, Estimator, InputError, Motion, Notice, PicturePair, option
from pelkit.motion import read_flo

_Flow: TypeAlias = NDArray[np.float32]

_NUMBER = re.compile(r"%(0\d{1,2})?d")
_INVERSION_STEPS = 3


class FloFiles(Estimator):
    """Reads dense flow from Middlebury .flo files, one for each frame.

    Flow that a file marks unknown counts as none. Where video is coded as fields, the files are
    fields too, numbered in time order. With no pattern it leaves the motion as it is.
    """

    name = "flo-files"

    pattern: str = option("", "the files' names, with %04d or the like for the frame's number")
    direction: Literal["backward", "forward"] = option(
        "backward", "whether a frame's file leads to the frame before it or to the one after"
    )
    first: int = option(0, "the number that the clip's first frame has in the names", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pattern and len(_NUMBER.findall(self.pattern)) != 1:
            raise ConfigError(f"flo-files.pattern needs one %d or %04d, got {self.pattern!r}")

    def files(self) -> list[str]:
        return sorted(glob.glob(_NUMBER.sub("[0-9]*", glob.escape(self.pattern))))  # noqa: PTH207

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        if not self.pattern:
            notice = "flo-files reads nothing until flo-files.pattern is set"
            warnings.warn(notice, Notice, stacklevel=1)
            return motion
        start, shape = pair.first_frame * pair.pictures_per_frame, pair.current.y.shape
        step = 1 if pair.reference_position > pair.position else -1
        flow = np.zeros((*shape, 2), np.float32)
        for position in range(pair.position, pair.reference_position, step):
            flow += _at_end_of(flow, self._to_neighbour(start + position, step, shape))
        return dataclasses.replace(motion, vectors=flow, block=1)

    def _to_neighbour(self, frame: int, step: int, shape: tuple[int, ...]) -> _Flow:
        if (step > 0) == (self.direction == "forward"):
            return self._read(frame, shape)
        return _inverse(self._read(frame + step, shape))

    def _read(self, frame: int, shape: tuple[int, ...]) -> _Flow:
        path = Path(_NUMBER.sub(lambda field: field[0] % (frame + self.first), self.pattern))
        flow = read_flo(path)
        if flow.shape[:2] != shape:
            sizes = f"{flow.shape[1]}×{flow.shape[0]}, but the pictures are {shape[1]}×{shape[0]}"
            raise InputError(f"{path} is {sizes}")
        return np.nan_to_num(flow)


def _at_end_of(vectors: _Flow, flow: _Flow) -> _Flow:
    """`flow` at the pel nearest to where each vector ends."""
    height, width = flow.shape[:2]
    y = np.rint(np.arange(height)[:, None] + vectors[..., 1]).clip(0, height - 1)
    x = np.rint(np.arange(width) + vectors[..., 0]).clip(0, width - 1)
    found: _Flow = flow[y.astype(np.intp), x.astype(np.intp)]
    return found


def _inverse(flow: _Flow) -> _Flow:
    """The way back, as the fixed point of v(p) = −flow(p + v(p))."""
    back = -flow
    for _ in range(_INVERSION_STEPS):
        back = -_at_end_of(back, flow)
    return back
