"""Decodes the pictures of one GOF: all of them, or just those that some frames need."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NoReturn, TypeAlias

from pelkit._engine.joining import Bridge, CodedFrame
from pelkit._engine.loops import loop_of
from pelkit._engine.references import KeptPictures, picture_context, picture_hash
from pelkit._formats.pel.decoding.gofs import CodedPicture, Gof
from pelkit._model.picture import Picture
from pelkit._plugins.contract import at_frame, elements_from
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.contexts import Elements, Reference
from pelkit._runtime.pool import Pool, Task
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import Geometry
from pelkit_spec.headers import PictureHeader, PictureType, SequenceHeader
from pelkit_spec.layout import picture_layout

# Elements are larger than pictures, so parsing keeps only a little ahead.
_PARSED_AHEAD = 4

_Decoding: TypeAlias = Task[Reference | Bridge]
#: Waits for a frame whose pictures are being decoded.
PendingFrame: TypeAlias = Callable[[], CodedFrame]


def start_gof(
    pool: Pool, gof: Gof, tools: Toolset, frames: Collection[int]
) -> Iterator[PendingFrame]:
    """These frames, counted from the GOF's start, in display order. Each is started when drawn."""
    sources = _sources(gof, frames)
    last_use = {position: turn for turn, positions in enumerate(sources) for position in positions}
    shown: dict[int, _Decoding] = {}
    pictures = _start_pictures(pool, gof, tools, last_use.keys())

    def finish(frame: int, started: list[_Decoding], own: list[_Decoding]) -> CodedFrame:
        # All are waited for, so that damage stops the same frame however many threads there are.
        for task in started:
            pool.wait(task)
        results = map(pool.wait, own)
        parts = tuple(each.picture if isinstance(each, Reference) else each for each in results)
        return CodedFrame(gof.first_index + frame, gof.sequence, parts, frame == 0, gof.continues)

    def fail(started: list[_Decoding]) -> NoReturn:
        for task in started:
            pool.wait(task)
        raise gof.error or StreamError("the GOF lacks a picture", "4.2")

    for turn, (frame, positions) in enumerate(zip(sorted(frames), sources, strict=True)):
        started: list[_Decoding] = []
        while not all(position in shown for position in positions):
            position, task = next(pictures, (0, None))
            if task is None:
                yield partial(fail, started)
                return
            started.append(task)
            if position in last_use:
                shown[position] = task
        yield partial(finish, frame, started, [shown[position] for position in positions])
        shown = {position: task for position, task in shown.items() if last_use[position] > turn}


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


def _start_pictures(
    pool: Pool, gof: Gof, tools: Toolset, shown: Collection[int]
) -> Iterator[tuple[int, _Decoding]]:
    """The pictures at the positions `shown`, and those that they refer to, in coding order."""
    needed = set(shown)
    for picture in reversed(gof.pictures):
        if picture.header.position in needed:
            needed.update(picture.header.references)
    kept = KeptPictures[_Decoding](gof.sequence, gof.header.frame_count)
    recent: deque[_Decoding] = deque()
    for picture in gof.pictures:
        header, decoding = picture.header, None
        if header.position in needed:
            behind = [recent.popleft()] if len(recent) > _PARSED_AHEAD + pool.threads else []
            parsing = pool.submit(partial(_parse, gof, tools, picture), behind)
            references = kept.references(header)
            work = partial(_decode, gof, tools, picture, parsing, references)
            decoding = pool.submit(work, (parsing, *references))
            recent.append(decoding)
            yield header.position, decoding
        kept.advance(header, decoding)


def _parse(gof: Gof, tools: Toolset, coded: CodedPicture) -> Elements:
    with at_frame(_frame_of(gof, coded), coded.offset):
        layout = picture_layout(gof.sequence, coded.header)
        return elements_from(tools.entropy_coder, layout, coded.payload)


def _decode(
    gof: Gof,
    tools: Toolset,
    coded: CodedPicture,
    parsing: Task[Elements],
    references: tuple[Task[Any], ...],
) -> Reference | Bridge:
    header, elements = coded.header, parsing.result()
    context = picture_context(gof.sequence, tools, header, tuple(map(Task.result, references)))
    if len(references) < len(header.references):
        count = gof.header.frame_count * gof.sequence.pictures_per_frame
        return Bridge(context, tools, elements, header.references[-1], count)
    with at_frame(_frame_of(gof, coded), coded.offset):
        picture = loop_of(tools).decode(context, tools, elements).picture
        check_hash(gof.sequence, header, picture)
    return Reference(picture, header.position, header.type, context.state)


def _frame_of(gof: Gof, coded: CodedPicture) -> int:
    return gof.first_index + coded.header.position // gof.sequence.pictures_per_frame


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
