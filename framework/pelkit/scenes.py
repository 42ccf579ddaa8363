"""Synthetic video whose motion, lighting and cuts are known exactly.

scene = Scene(zoom=0.99, pan=(1.25, -0.5), objects=(MovingObject(40, 40, 64, 48, (3, 0)),))
pelkit.encode(scene.video(17), "scene.pel")
"""

from pelkit._video.scenes import MovingObject, Scene

__all__ = ["MovingObject", "Scene"]
