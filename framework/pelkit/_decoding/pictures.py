"""Decodes the pictures of one GOF: all of them, or just those that some frames need."""

from collections.abc import Collection, Iterator

from pelkit._coding.contract import at_frame, elements_from
from pelkit._coding.gof_state import GofState, picture_hash
from pelkit._coding.joining import CodedFrame, Part
from pelkit._coding.loops import loop_of
from pelkit._decoding.gofs import CodedPicture, Gof
from pelkit._hooks.coding import Toolset
from pelkit._hooks.contexts import Reference
from pelkit._picture import Picture
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import Geometry
from pelkit_spec.headers import PictureHeader, PictureType, SequenceHeader
from pelkit_spec.layout import picture_layout


def decode_gof(gof: Gof, tools: Toolset, frames: Collection[int]) -> Iterator[CodedFrame]:
    """These frames, counted from the GOF's start, in display order."""
    sources = _sources(gof, frames)
    last_use = {position: turn for turn, positions in enumerate(sources) for position in positions}
    parts: dict[int, Part] = {}
    decoded = _decode_pictures(gof, tools, last_use.keys())
    for turn, (frame, positions) in enumerate(zip(sorted(frames), sources, strict=True)):
        while not all(position in parts for position in positions):
            position, part = next(decoded, (None, None))
            if position is None or part is None:
                raise gof.error or StreamError("the GOF lacks a picture", "4.2")
            parts[position] = part
        shown = tuple(parts[position] for position in positions)
        yield CodedFrame(gof.first_index + frame, gof.sequence, shown, frame == 0, gof.continues)
        parts = {position: part for position, part in parts.items() if last_use[position] > turn}


def needs_next_gof(gof: Gof, frames: Collection[int]) -> bool:
    count = gof.header.frame_count * gof.sequence.pictures_per_frame
    shown = {position for positions in _sources(gof, frames) for position in positions}
    headers = (picture.header for picture in gof.pictures)
    return any(h.position in shown and max(h.references, default=0) >= count for h in headers)


def _sources(gof: Gof, frames: Collection[int]) -> list[list[int]]:
    """For each frame in order, the positions that show it: its own, unless they are frozen."""
    per_frame = gof.sequence.pictures_per_frame
    frozen = {p.header.position for p in gof.pictures if p.header.type is PictureType.FROZEN}

    def source(position: int) -> int:
        while position in frozen:
            position -= per_frame
        return position

    return [[source(f * per_frame + part) for part in range(per_frame)] for f in sorted(frames)]


def _decode_pictures(
    gof: Gof, tools: Toolset, shown: Collection[int]
) -> Iterator[tuple[int, Part]]:
    """The pictures at the positions `shown`, in coding order."""
    needed = set(shown)
    for picture in reversed(gof.pictures):
        if picture.header.position in needed:
            needed.update(picture.header.references)
    state = GofState(gof.sequence, tools, gof.header.frame_count)
    for picture in gof.pictures:
        header = picture.header
        if header.position not in needed:
            state.advance(header, None)
            continue
        frame = gof.first_index + header.position // gof.sequence.pictures_per_frame
        with at_frame(frame, picture.offset):
            part = _decode_picture(gof, tools, state, picture)
        if header.position in shown:
            yield header.position, part


def _decode_picture(gof: Gof, tools: Toolset, state: GofState, coded: CodedPicture) -> Part:
    header = coded.header
    layout = picture_layout(gof.sequence, header)
    elements = elements_from(tools.entropy_coder, layout, coded.payload)
    if state.order.is_bridge(header):
        bridge = state.bridge(header, elements)
        state.advance(header, None)
        return bridge
    context = state.context(header)
    picture = loop_of(tools).decode(context, tools, elements).picture
    check_hash(gof.sequence, header, picture)
    state.advance(header, Reference(picture, header.position, header.type, context.state))
    return picture


def check_hash(sequence: SequenceHeader, header: PictureHeader, picture: Picture) -> None:
    if header.picture_hash is not None and picture_hash(picture) != header.picture_hash:
        reason = "the decoded picture does not match its hash"
        if custom := [tool.name for tool in sequence.tools if tool.is_custom]:
            reason += (
                f": {' or '.join(custom)} decodes otherwise than it encoded, and must use "
                "nothing but its context and its elements"
            )
        raise StreamError(reason, "4.5")


def refuse_another_size(sequence: SequenceHeader, format: Geometry, frame: int) -> None:
    before, after = (f"{f.width}×{f.height} {f.chroma}" for f in (format, sequence.format))
    if before != after:
        raise StreamError(
            f"the pictures change from {before} to {after}, and one video cannot hold both; "
            f"decode the rest with --start {frame}",
            "3.1",
            frame=frame,
        )
