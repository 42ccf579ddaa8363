"""Swaps a stream's entropy coder. No picture is decoded, so no other tool is needed."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pelkit._formats.pel.decoding.gofs import CodedPicture, Gof, read_gofs
from pelkit._formats.pel.decoding.units import Unit, UnitReader
from pelkit._model.errors import InputError, PluginError
from pelkit._plugins.contract import at_frame, call
from pelkit._plugins.entries import entry_of, tool_from
from pelkit._plugins.hooks.coding import EntropyCoder
from pelkit._plugins.registry import registry
from pelkit._runtime.files import FileLike, open_input, open_output
from pelkit_spec.buffer import BufferModel
from pelkit_spec.errors import PelkitError, StreamError
from pelkit_spec.headers import Hook, PictureType, SequenceHeader
from pelkit_spec.layout import Layout, Values, picture_layout
from pelkit_spec.profiles import in_profile, smallest_profile
from pelkit_spec.syntax.pictures import build_gof_header, build_picture_header
from pelkit_spec.syntax.sequence import build_sequence_header
from pelkit_spec.syntax.units import UnitType, build_unit


@dataclass(frozen=True)
class TranscodeReport:
    frames: int
    source_bytes: int
    bytes: int


def transcode(
    source: FileLike,
    target: FileLike,
    entropy_coder: str | EntropyCoder,
    *,
    drop_bitrate: bool = False,
    progress: Callable[[int], None] | None = None,
) -> TranscodeReport:
    """Write a stream again with another entropy coder. Its samples stay as they are.

    A stream with a bitrate is refused if its new pictures would not fit its buffer.
    `drop_bitrate` takes the bitrate and the buffer out of the header instead.
    """
    coder = _coder_from(entropy_coder)
    frames = size = 0
    with open_input(source) as file, open_output(target, inputs=[source]) as output:
        reader = UnitReader(file, None)
        for unit, frames in _units(reader, coder, drop_bitrate):
            output.write(unit)
            size += len(unit)
            if progress is not None:
                progress(frames)
    return TranscodeReport(frames, reader.offset, size)


def _coder_from(given: str | EntropyCoder) -> EntropyCoder:
    if isinstance(given, EntropyCoder):
        return given
    coder = registry().tool(given, Hook.ENTROPY_CODER)()
    assert isinstance(coder, EntropyCoder)
    return coder


def _units(
    reader: UnitReader, coder: EntropyCoder, drop_bitrate: bool
) -> Iterator[tuple[bytes, int]]:
    """The new units, each with the number of frames that are done after it."""
    rewriter, frames, previous_end = None, 0, 0
    for gof in read_gofs(reader):
        if gof.error is not None:
            raise gof.error
        # Nothing but a sequence end can lie between two GOFs.
        if gof.offset > previous_end:
            yield build_unit(UnitType.SEQUENCE_END), frames
            rewriter = None
        rewriter = rewriter or _SequenceRewriter(gof.sequence, coder, drop_bitrate)
        yield from ((unit, frames) for unit in rewriter.units(gof))
        frames, previous_end = gof.frames.stop, reader.offset
    yield build_unit(UnitType.SEQUENCE_END), frames


def _with_coder(sequence: SequenceHeader, coder: EntropyCoder) -> SequenceHeader:
    """A profile that was the smallest stays the smallest, so the way back restores it."""
    tools, profile = (entry_of(coder), *sequence.tools[1:]), sequence.profile
    if profile == smallest_profile(sequence.tools) or not in_profile(tools[0], profile):
        profile = smallest_profile(tools)
    return dataclasses.replace(sequence, tools=tools, profile=profile)


class _SequenceRewriter:
    def __init__(self, sequence: SequenceHeader, coder: EntropyCoder, drop_bitrate: bool) -> None:
        self._reading: EntropyCoder = tool_from(sequence.tools[0])
        self._writing, rewritten = coder, _with_coder(sequence, coder)
        if drop_bitrate:
            rewritten = dataclasses.replace(rewritten, bit_rate=0, buffer_bits=0)
        self._header = build_unit(UnitType.SEQUENCE_HEADER, build_sequence_header(rewritten))
        self._buffer = BufferModel(rewritten)

    def units(self, gof: Gof) -> Iterator[bytes]:
        headers = self._header + build_unit(UnitType.GOF_HEADER, build_gof_header(gof.header))
        yield headers
        parts: list[CodedPicture | Unit] = [*gof.pictures, *gof.extensions]
        for part in sorted(parts, key=lambda part: part.offset):
            if isinstance(part, Unit):
                yield build_unit(part.type, part.payload)
                continue
            frame = gof.first_index + part.header.position // gof.sequence.pictures_per_frame
            with at_frame(frame, part.offset):
                payload = self._payload(gof.sequence, part, frame)
            unit = build_unit(UnitType.PICTURE, build_picture_header(part.header) + payload)
            self._admit(len(headers) + len(unit), frame)
            headers = b""
            yield unit

    def _payload(self, sequence: SequenceHeader, picture: CodedPicture, frame: int) -> bytes:
        if picture.header.type == PictureType.FROZEN:
            return b""
        layout = picture_layout(sequence, picture.header)
        values = call(self._reading.decode, layout, picture.payload)
        try:
            return self._carry(layout, values)
        except PelkitError as error:
            # A coder's own refusal reaches us wrapped in a complaint about that coder.
            refused = isinstance(error, PluginError) and isinstance(error.__cause__, PelkitError)
            reason = error.__cause__ if refused else error
            raise InputError(
                f"{self._writing.name} cannot carry frame {frame}: {reason}"
            ) from error

    def _carry(self, layout: Layout, values: Values) -> bytes:
        """The new payload, once it has been seen to give every value back."""
        payload = call(self._writing.encode, layout, values)
        again = call(self._writing.decode, layout, payload)
        for element in layout.elements:
            if not np.array_equal(again.get(element.name, ()), values[element.name]):
                raise PelkitError(f"the values of {element.name} would change")
        return payload

    def _admit(self, size: int, frame: int) -> None:
        try:
            self._buffer.remove(8 * size)
        except StreamError as error:
            raise InputError(
                f"with {self._writing.name}, frame {frame} would break the stream's bitrate: "
                f"{error.reason}. Give --drop-bitrate for a stream that declares none"
            ) from None
