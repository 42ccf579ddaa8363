"""What decoding one picture goes through."""

from typing import NamedTuple

import numpy as np

from pelkit._model.picture import Picture
from pelkit._plugins.hooks.coding import Residual
from pelkit._plugins.hooks.residuals import add_planes


class Stages(NamedTuple):
    prediction: Picture
    unfiltered: Picture
    picture: Picture
    residual: Residual = ()

    def whole_prediction(self) -> Picture:
        """For display: with the intra blocks too, which are only predicted as they are added."""
        if not self.residual:
            return self.prediction
        planes = []
        for early, total, errors in zip(
            self.prediction.planes, self.unfiltered.planes, self.residual, strict=True
        ):
            explained = add_planes(early, errors) == total
            planes.append(np.where(explained, early, add_planes(total, -errors)))
        return Picture(planes, self.prediction.chroma)
