"""An experiment repeats one of a paper's tables or figures."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from pelkit._lab.exhibits import Exhibit
from pelkit._video import Video, demo_clip, read_video

BUILT_IN_CLIP = "towers"


@dataclass(frozen=True)
class Footage:
    """The video that an experiment is to run on: the user's clips by name, if there are any."""

    given: Mapping[str, Video]
    max_frames: int | None = None

    def clips(self, frames: int, **scenes: Video) -> dict[str, Video]:
        """The first `frames` frames of the user's clips, or of `scenes` and the built-in clip.

        Each can be read again and again, and knows its `frame_count`, which is at least 2.
        """
        chosen = self.given or {**scenes, BUILT_IN_CLIP: demo_clip()}
        count = self.max_frames or frames
        return {
            name: Video(video.format, list(read_video(video, frames=count)))
            for name, video in chosen.items()
        }


@dataclass(frozen=True)
class Experiment:
    """What a plugin's `pelkit_experiments` returns a list of.

    `paper` is the short name that `pelkit reproduce` takes, and `citation` its authors, title and
    year. `name` is made of lower-case words and hyphens, as in "fig-10". `run` yields claims,
    tables, plots and pictures.
    """

    paper: str
    citation: str
    name: str
    title: str
    run: Callable[[Footage], Iterable[Exhibit]]
