"""Reads a stream GOF by GOF, and checks all that needs no decoding (clauses 3.1, 4.2 and 8.2)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pelkit._formats.pel.decoding.units import Unit, UnitReader
from pelkit_spec.buffer import BufferModel
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import GofHeader, PictureHeader, PictureType, SequenceHeader
from pelkit_spec.order import PictureOrder
from pelkit_spec.syntax.pictures import parse_gof_header, parse_picture_header
from pelkit_spec.syntax.sequence import parse_sequence_header
from pelkit_spec.syntax.units import UnitType

EXTENSION_HEADER_BYTES = 2


class CodedPicture(NamedTuple):
    header: PictureHeader
    payload: bytes
    offset: int


@dataclass
class Gof:
    """`first_index` counts frames from the start of the file, whatever the header's numbers.

    `continues` says that the GOF before it may bridge to it. If `error` is set, `pictures` holds
    those that came before the error, and no GOF follows.
    """

    sequence: SequenceHeader
    header: GofHeader
    offset: int
    first_index: int
    continues: bool
    sequence_bytes: bytes
    pictures: list[CodedPicture] = field(default_factory=list)
    extensions: list[Unit] = field(default_factory=list)
    error: StreamError | None = None

    @property
    def frames(self) -> range:
        return range(self.first_index, self.first_index + self.header.frame_count)


def read_gofs(
    reader: UnitReader, first_index: int = 0, load: Callable[[Gof], bool] = lambda gof: True
) -> Iterator[Gof]:
    """The GOFs from the reader's place on. Where `load` says no, pictures are hopped over."""
    previous: Gof | None = None
    buffer: BufferModel | None = None
    ended = False
    while (unit := reader.read()) is not None:
        if unit.type == UnitType.SEQUENCE_END and previous is not None:
            if unit.payload:
                raise StreamError("a sequence end has no payload", "3.6", unit.offset)
            previous, buffer, ended = None, None, True
            continue
        gof = _open_gof(reader, unit, previous, first_index)
        buffer = buffer or BufferModel(gof.sequence)
        try:
            _read_pictures(reader, gof, buffer, load(gof))
        except StreamError as error:
            gof.error = error
        yield gof
        if gof.error is not None:
            raise gof.error
        previous, first_index, ended = gof, gof.frames.stop, False
    if not ended:
        reason = (
            "the stream is cut off: it has no sequence end" if previous else "the file is empty"
        )
        raise StreamError(reason, "3.1", reader.offset)


def _open_gof(reader: UnitReader, first: Unit, previous: Gof | None, first_index: int) -> Gof:
    offset = first.offset
    try:
        sequence = parse_sequence_header(_expect(first, UnitType.SEQUENCE_HEADER).payload)
        if previous is not None and first.payload != previous.sequence_bytes:
            raise StreamError("the sequence header changes without a sequence end", "3.1")
        offset = reader.offset
        header = parse_gof_header(_expect(reader.read(), UnitType.GOF_HEADER).payload)
        due = previous and previous.header.first_frame + previous.header.frame_count
        if due is not None and header.first_frame != due:
            raise StreamError(f"the GOF starts at frame {header.first_frame}, not {due}", "3.4")
    except StreamError as error:
        error.offset, error.frame = offset, first_index
        raise
    continues = previous is not None and not header.scene_cut
    return Gof(sequence, header, first.offset, first_index, continues, first.payload)


def _read_pictures(reader: UnitReader, gof: Gof, buffer: BufferModel, load: bool) -> None:
    order = PictureOrder(gof.sequence, gof.header.frame_count)
    header_bytes, count = reader.offset - gof.offset, 0
    while count < order.picture_count:
        offset = reader.offset
        try:
            unit = reader.read(skip_pictures=not load)
            if unit is not None and unit.type == UnitType.EXTENSION:
                if len(unit.payload) < EXTENSION_HEADER_BYTES:
                    raise StreamError("an extension unit lacks its header", "3.5")
                gof.extensions.append(unit)
                continue
            unit = _expect(unit, UnitType.PICTURE)
            buffer.remove(8 * (header_bytes + unit.size))
            header_bytes, count = 0, count + 1
            if load:
                header, length = open_picture(unit.payload)
                order.admit(header)
                gof.pictures.append(CodedPicture(header, unit.payload[length:], offset))
        except StreamError as error:
            missing = order.first_missing // gof.sequence.pictures_per_frame
            error.offset, error.frame = offset, gof.first_index + missing
            raise


def open_picture(payload: bytes) -> tuple[PictureHeader, int]:
    """The header at the start of a picture's payload, and its length in bytes."""
    header, header_bytes = parse_picture_header(payload)
    if header.type == PictureType.FROZEN and len(payload) > header_bytes:
        raise StreamError("a frozen picture has no payload", "4.1")
    return header, header_bytes


def _expect(unit: Unit | None, kind: UnitType) -> Unit:
    if unit is None:
        raise StreamError(f"the stream is cut off before a {_label(kind)}", "3.1")
    if unit.type != kind:
        raise StreamError(f"a {_label(unit.type)} stands where a {_label(kind)} is due", "3.1")
    return unit


def _label(kind: UnitType) -> str:
    return kind.name.lower().replace("_", " ").replace("gof", "GOF")
