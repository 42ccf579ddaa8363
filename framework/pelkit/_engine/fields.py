"""Between a frame and the one or two pictures that it is coded as (clause 4.4)."""

from collections.abc import Sequence

import numpy as np

from pelkit._model.picture import Picture
from pelkit_spec.headers import SequenceHeader


def split_frame(sequence: SequenceHeader, frame: Picture) -> list[Picture]:
    """The frame itself, or its fields in time order. Each field repeats its own last line."""
    if not sequence.field_pictures:
        return [frame]
    fields = []
    for position in range(2):
        first_line, planes = int(sequence.is_bottom_field(position)), []
        for index, plane in enumerate(frame.planes):
            # A plane of one line has no bottom field, so that line serves for both.
            lines = plane[first_line::2] if len(plane) > first_line else plane
            rows, _ = sequence.geometry.shape(index)
            planes.append(lines.take(np.arange(rows), axis=0, mode="clip"))
        fields.append(Picture(planes, frame.chroma))
    return fields


def weave_frame(sequence: SequenceHeader, pictures: Sequence[Picture]) -> Picture:
    """The frame that `split_frame` made these pictures from."""
    if not sequence.field_pictures:
        return pictures[0]
    top, bottom = pictures[::-1] if sequence.is_bottom_field(0) else pictures
    planes = []
    for index, fields in enumerate(zip(top.planes, bottom.planes, strict=True)):
        rows, columns = sequence.format.shape(index)
        planes.append(np.stack(fields, axis=1).reshape(-1, columns)[:rows])
    return Picture(planes, top.chroma)
