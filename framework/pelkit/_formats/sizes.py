"""A stream may change its size, but a video cannot."""

from pelkit_spec.errors import StreamError
from pelkit_spec.formats import Geometry


def refuse_another_size(found: Geometry, video: Geometry, frame: int) -> None:
    before, after = (f"{each.width}×{each.height} {each.chroma}" for each in (video, found))
    if before != after:
        raise StreamError(
            f"the pictures change from {before} to {after}, and one video cannot hold both; "
            f"decode the rest with --start {frame}",
            "3.1",
            frame=frame,
        )
