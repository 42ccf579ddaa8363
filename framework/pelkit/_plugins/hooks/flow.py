"""An estimator that gives a vector for every pel, as optical flow libraries and networks do."""

import dataclasses
import functools
import threading
from abc import abstractmethod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pelkit._model.errors import PluginError
from pelkit._model.motion import Motion
from pelkit._model.picture import Picture
from pelkit._plugins.hooks.analysis import Estimator
from pelkit._plugins.hooks.contexts import PicturePair
from pelkit._video import to_rgb
from pelkit_spec.formats import FieldOrder

_KEPT_MODELS = 8
_setting_up = threading.RLock()


class FlowEstimator(Estimator):
    """Two images → dense flow. pelkit reduces it to the predictor's grid and precision."""

    #: True has `flow` given (height, width, 3) RGB images in place of (height, width) luma.
    rgb: ClassVar[bool] = False
    thread_safe: ClassVar[bool] = False

    def set_up(self) -> Any:
        """Load a model or make a library's object, which `self.model` then gives."""
        return None

    @property
    def model(self) -> Any:
        """What `set_up` made: once in a process, for these options and this state of `files`."""
        paths = map(Path, self.files())
        file_times_ns = tuple(path.stat().st_mtime_ns for path in paths if path.exists())
        with _setting_up:
            return _model_of(self, file_times_ns)

    @abstractmethod
    def flow(self, current: NDArray[np.uint8], reference: NDArray[np.uint8]) -> ArrayLike:
        """(dx, dy) for each pel, such that `current[y, x] ≈ reference[y + dy, x + dx]`.

        The shape is (height, width, 2), or (2, height, width) with or without a batch axis.
        """

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        given = self.flow(self._image(pair.current, pair), self._image(pair.reference, pair))
        found = np.asarray(given)
        height, width = pair.current.y.shape
        wanted, channels_first = (height, width, 2), (2, height, width)
        has_batch_axis = found.ndim == 4 and len(found) == 1
        vectors = found[0] if has_batch_axis else found
        if vectors.shape != wanted and vectors.shape == channels_first:
            vectors = np.moveaxis(vectors, 0, -1)
        if vectors.shape != wanted:
            what = f"shape {found.shape}" if found.ndim else type(given).__name__
            raise PluginError(f"estimator {self.name} must give flow of shape {wanted}, got {what}")
        # A copy, since some libraries fill the same array again on the next call.
        return dataclasses.replace(motion, vectors=vectors.copy(), block=1)

    def _image(self, picture: Picture, pair: PicturePair) -> NDArray[np.uint8]:
        if not self.rgb:
            return picture.y.copy()
        format = pair.format
        if format is not None and pair.pictures_per_frame > 1:
            # The picture is a single field, so its chroma lines are not interleaved.
            format = dataclasses.replace(format, field_order=FieldOrder.PROGRESSIVE)
        return to_rgb(picture, format)


@functools.lru_cache(maxsize=_KEPT_MODELS)
def _model_of(estimator: FlowEstimator, file_times_ns: tuple[int, ...]) -> Any:
    """The times are only part of the cache's key, so that an edited file is loaded again."""
    return estimator.set_up()
