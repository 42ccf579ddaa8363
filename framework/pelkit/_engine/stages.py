"""What decoding one picture goes through."""

from typing import NamedTuple

import numpy as np

from pelkit._model.picture import Picture
from pelkit._plugins.hooks.coding import Residual
from pelkit._plugins.hooks.residuals import add_planes


class Stages(NamedTuple):
    """`unfiltered` is the prediction with its residual, and `picture` is that, filtered."""

    prediction: Picture
    unfiltered: Picture
    picture: Picture
    residual: Residual = ()

    def whole_prediction(self) -> Picture:
        """The prediction for display, with its intra blocks.

        Those are only predicted while the residual is added, so they are found by taking it off.
        """
        if not self.residual:
            return self.prediction
        planes = []
        for predicted, total, errors in zip(
            self.prediction.planes, self.unfiltered.planes, self.residual, strict=True
        ):
            explained = add_planes(predicted, errors) == total
            planes.append(np.where(explained, predicted, add_planes(total, -errors)))
        return Picture(planes, self.prediction.chroma)
