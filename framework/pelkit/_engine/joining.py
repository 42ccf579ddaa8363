"""Puts coded pictures in display order, and joins GOFs into frames (clauses 4.2 to 4.4)."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pelkit._engine.fields import weave_frame
from pelkit._engine.loops import loop_of
from pelkit._engine.stages import Stages
from pelkit._model.picture import Picture
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.contexts import Elements, PictureContext, Reference
from pelkit_spec.headers import SequenceHeader


@dataclass(frozen=True)
class Bridge:
    """A C picture that waits for a reference at `position`, past its GOF's `picture_count`."""

    context: PictureContext
    tools: Toolset
    elements: Elements
    position: int
    picture_count: int

    @property
    def target(self) -> int:
        """That reference's position in the next GOF."""
        return self.position - self.picture_count

    def decode(self, beyond: Picture | None) -> Stages:
        outside = () if beyond is None else (Reference(beyond, self.position),)
        references = (*self.context.references, *outside)
        context = dataclasses.replace(self.context, references=references, state={})
        return loop_of(self.tools).decode(context, self.tools, self.elements)


Part: TypeAlias = Picture | Bridge


class CodedFrame(NamedTuple):
    """A frame's one or two pictures. `continues` marks a GOF's first, unless it follows a cut.

    A frame with no parts only marks the start of a GOF that is not decoded.
    """

    index: int  # type: ignore[assignment]
    sequence: SequenceHeader
    parts: tuple[Part, ...]
    starts_gof: bool
    continues: bool


def join_frames(frames: Iterable[CodedFrame]) -> Iterator[tuple[int, Picture]]:
    """Each frame with its index. One with a bridge waits for the next GOF's first frame."""
    waiting: list[CodedFrame] = []
    for frame in frames:
        if frame.starts_gof:
            following = frame.parts if frame.continues else ()
            yield from (_finish(held, following) for held in waiting)
            waiting = []
        if waiting or any(isinstance(part, Bridge) for part in frame.parts):
            waiting.append(frame)
        elif frame.parts:
            yield _finish(frame, ())
    yield from (_finish(held, ()) for held in waiting)


def _finish(frame: CodedFrame, following: tuple[Part, ...]) -> tuple[int, Picture]:
    """Decode the frame's bridges against `following`, the first frame of the next GOF."""
    beyond = {index: part for index, part in enumerate(following) if isinstance(part, Picture)}
    pictures = [
        part.decode(beyond.get(part.target)).picture if isinstance(part, Bridge) else part
        for part in frame.parts
    ]
    return frame.index, weave_frame(frame.sequence, pictures)
