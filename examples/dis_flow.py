"""Dense flow from OpenCV. It needs `pip install opencv-python-headless`."""

from typing import Literal

import cv2
import numpy as np

from pelkit import FlowEstimator, option

PRESETS = {
    "ultrafast": cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST,
    "fast": cv2.DISOPTICAL_FLOW_PRESET_FAST,
    "medium": cv2.DISOPTICAL_FLOW_PRESET_MEDIUM,
}
# DIS needs room for its patches on every level of its pyramid.
MIN_SIDE = 64


class Dis(FlowEstimator):
    """OpenCV's dense inverse search."""

    name = "dis"
    paper = (
        "Kroeger, Timofte, Dai and Van Gool, Fast Optical Flow using Dense Inverse Search (2016)"
    )

    quality: Literal["ultrafast", "fast", "medium"] = option("medium", "OpenCV's preset")

    def set_up(self):
        return cv2.DISOpticalFlow_create(PRESETS[self.quality])

    def flow(self, current, reference):
        height, width = current.shape
        room = [(0, max(MIN_SIDE - side, 0)) for side in current.shape]
        first, second = (np.pad(image, room, "edge") for image in (current, reference))
        return self.model.calc(first, second, None)[:height, :width]
