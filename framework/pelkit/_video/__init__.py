"""Uncompressed video: reading it in any form, writing it, and converting it."""

from pelkit._video.ccir601 import convert
from pelkit._video.colour import from_rgb, to_rgb
from pelkit._video.demo import demo_clip
from pelkit._video.reading import VideoSource, read_video
from pelkit._video.video import Video
from pelkit._video.writing import PictureWriter, video_writer, write_video

__all__ = [
    "PictureWriter",
    "Video",
    "VideoSource",
    "convert",
    "demo_clip",
    "from_rgb",
    "read_video",
    "to_rgb",
    "video_writer",
    "write_video",
]
