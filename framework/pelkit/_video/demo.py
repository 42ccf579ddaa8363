"""The built-in clip. `data/CREDITS.md` says where it comes from."""

from importlib import resources

from pelkit._video.reading import read_video
from pelkit._video.video import Video


def demo_clip() -> Video:
    """A moving camera's view of two towers at night: a short clip of real video."""
    with (resources.files("pelkit") / "data" / "towers.y4m.xz").open("rb") as file:
        video = read_video(file)
        return Video(video.format, list(video))
