"""Holds tools to their hooks' contracts, so that a mistake names the tool and the rule."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pelkit._errors import PluginError
from pelkit._hooks.tool import Tool
from pelkit._motion import Motion, ZoomPan
from pelkit._picture import Picture
from pelkit_spec import limits
from pelkit_spec.errors import PelkitError, StreamError
from pelkit_spec.formats import Geometry

_Result = TypeVar("_Result")


def broken(tool: Tool, rule: str) -> PluginError:
    return PluginError(f"{tool.hook} {tool.name} {rule}")


def call(method: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a tool's method, and blame the tool for what it raises."""
    try:
        return method(*arguments)
    except (PluginError, StreamError, MemoryError):
        raise
    except Exception as error:
        tool: Tool = method.__self__  # type: ignore[attr-defined]
        cause = error if isinstance(error, PelkitError) else f"{type(error).__name__}: {error}"
        raise broken(tool, f"failed{_place(error)}: {cause}") from error


def _place(error: Exception) -> str:
    """The last line of the tool's own file that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""


@contextmanager
def at_frame(frame: int, offset: int | None = None) -> Iterator[None]:
    """Say in which frame an error arose."""
    try:
        yield
    except StreamError as error:
        error.frame = frame if error.frame is None else error.frame
        error.offset = offset if error.offset is None else error.offset
        raise
    except PluginError as error:
        raise PluginError(f"{error} (frame {frame})") from error.__cause__


def picture_from(method: Callable[..., Picture], geometry: Geometry, *arguments: Any) -> Picture:
    """Call a method that must give a picture of this geometry."""
    picture = call(method, *arguments)
    if isinstance(picture, Picture):
        if picture.geometry == geometry:
            return picture
        shapes = [geometry.shape(plane) for plane in range(geometry.plane_count)]
        if [plane.shape for plane in picture.planes] == shapes:
            return Picture(picture.planes, geometry.chroma)
    found = repr(picture) if isinstance(picture, Picture) else type(picture).__name__
    wanted = f"{geometry.width}×{geometry.height} {geometry.chroma} Picture"
    tool: Tool = method.__self__  # type: ignore[attr-defined]
    raise broken(tool, f"must give a {wanted} from {method.__name__}(), got {found}")


def check_motion(tool: Tool, motion: Motion, geometry: Geometry) -> Motion:
    if not isinstance(motion, Motion):
        raise broken(tool, f"must give a Motion, got {type(motion).__name__}")
    camera = motion.camera or ZoomPan()
    if not (np.isfinite([camera.pan_x, camera.pan_y, motion.gain]).all() and 0 < camera.zoom < 16):
        raise broken(tool, f"must give finite motion with a zoom above 0, got {camera}")
    vectors = motion.vectors
    if vectors is None:
        return motion
    if not isinstance(motion.block, int | np.integer) or motion.block < 1:
        raise broken(tool, f"must give a block size of at least 1, got {motion.block!r}")
    shape = (*geometry.grid(motion.block), 2)
    if not isinstance(vectors, np.ndarray) or vectors.dtype.kind not in "iuf":
        found = getattr(vectors, "dtype", type(vectors).__name__)
        raise broken(tool, f"must give vectors as a NumPy array of numbers, got {found}")
    if vectors.shape != shape:
        raise broken(
            tool,
            f"must give vectors of shape {shape} for blocks of {motion.block}, got {vectors.shape}",
        )
    if not -limits.MAX_SIDE <= vectors.min() <= vectors.max() <= limits.MAX_SIDE:
        found = f"{vectors.min()} to {vectors.max()}"
        raise broken(tool, f"must give finite vectors within ±{limits.MAX_SIDE} pels, got {found}")
    return motion
