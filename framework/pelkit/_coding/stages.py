"""What decoding one picture goes through."""

from typing import NamedTuple

from pelkit._picture import Picture


class Stages(NamedTuple):
    prediction: Picture
    unfiltered: Picture
    picture: Picture
