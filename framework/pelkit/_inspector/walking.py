"""Walks a file unit by unit, whatever state it is in, and checks all that needs no payload."""

from collections.abc import Callable, Iterable, Iterator

from pelkit._formats.pel.decoding.gofs import EXTENSION_HEADER_BYTES
from pelkit._formats.pel.decoding.resync import Source, Span, scan
from pelkit._inspector.checksums import damage_fault, scan_past_checks
from pelkit._inspector.faults import Fault
from pelkit._inspector.ledger import GofRecord, Ledger
from pelkit._inspector.reading import read, read_sequence
from pelkit._inspector.units import KINDS, Gof, Unit
from pelkit_spec.buffer import BufferModel
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import GofHeader, PictureHeader, PictureType, SequenceHeader
from pelkit_spec.syntax.headers import GOF_HEADER
from pelkit_spec.syntax.units import UnitType

_SEQUENCE, _GOF, _END = UnitType.SEQUENCE_HEADER, UnitType.GOF_HEADER, UnitType.SEQUENCE_END
_PICTURE, _EXTENSION = UnitType.PICTURE, UnitType.EXTENSION
# What may come next (clause 3.1). A GOF whose header is lost may end anywhere.
_AT_START, _IN_GOF, _AFTER_GOF = (_SEQUENCE,), (_PICTURE, _EXTENSION), (_SEQUENCE, _END)
_SMALLEST_PICTURE_BYTES = 11


class Walk:
    """Iterate once for the units. `ledger` and `frame_count` are complete when they have ended.

    `past_checksums` trusts a unit whose checks fail. The pictures of a GOF for which `wanted` says
    no are neither read nor checked, unless it is damaged: `skim` gets their spans instead.
    """

    def __init__(
        self,
        source: Source,
        past_checksums: bool = False,
        wanted: Callable[[Gof], bool] = lambda gof: True,
        skim: Callable[[Span, Gof], None] = lambda span, gof: None,
    ) -> None:
        self._skim = skim
        self._source, self._past_checksums, self._wanted = source, past_checksums, wanted
        self.ledger = Ledger()
        self.frame_count = self._picture_count = self._sequence_number = 0
        self._due: tuple[UnitType, ...] = _AT_START
        self._record: GofRecord | None = None
        self._skimmed: GofRecord | None = None
        # The GOF before, if it may bridge to this one.
        self._before: GofRecord | None = None
        # The fault that explains any disorder until the next sound GOF header, and damage since.
        self._cause: Fault | None = None
        self._damage: Fault | None = None
        self._lost_bytes = 0
        # The frames of pictures since then, which are another GOF's if a GOF header was lost.
        self._doubtful = range(0)
        self._repeats: dict[object, Fault] = {}
        self._ahead: tuple[int, SequenceHeader | None] = (0, None)
        self._buffer: BufferModel | None = None
        self._start_sequence()

    def __iter__(self) -> Iterator[Unit]:
        steps = {
            _SEQUENCE: self._sequence_header,
            _GOF: self._gof_header,
            _PICTURE: self._picture,
            _EXTENSION: self._extension,
            _END: self._sequence_end,
        }
        for span in (scan_past_checks if self._past_checksums else scan)(self._source):
            if record := self._skimmed:
                if span.error is not None or span.type not in self._due:
                    self._catch_up()
                elif span.type is _PICTURE:
                    self._skim(span, record.gof)
                    record.unread.append(span)
                    self._count_picture()
                    continue
            unit = Unit(self._source, span)
            if span.error is not None:
                self._damaged(unit)
            if span.type is not None:
                if span.type not in self._due:
                    self._out_of_turn(unit, 8 * span.offset, unit.kind)
                steps[span.type](unit)
            unit.sequence_number = self._sequence_number
            yield unit
        self._finish()

    def trusts(self, unit: Unit) -> bool:
        return not unit.is_damaged or (self._past_checksums and not unit.span.is_cut)

    def is_sound(self, unit: Unit) -> bool:
        """Whether no fault so far touches the picture that was just given, or its references."""
        record, header = self._record, unit.header
        return bool(record and header and header.position not in record.blame)

    def spoil(self, unit: Unit, faults: Iterable[Fault]) -> None:
        """Note the faults that a closer look found in the picture that was just given."""
        assert self._record is not None
        assert unit.header is not None
        cause = None
        for fault in faults:
            cause = self.ledger.add(fault, cause)
            self._record.blame[unit.header.position] = cause

    def _catch_up(self) -> None:
        """What damage costs depends on the pictures before it, so those are read after all."""
        if record := self._skimmed:
            spans, record.unread, record.count = record.unread, [], 0
            self._skimmed, self._due = None, _IN_GOF
            for span in spans:
                self._picture(Unit(self._source, span))

    def _report(self, unit: Unit | None, fault: Fault, cause: Fault | None = None) -> Fault:
        if unit is not None:
            unit.faults.append(fault)
        return self.ledger.add(fault, cause)

    def _report_repeated(self, unit: Unit, fault: Fault, key: object) -> Fault:
        """A fault that is bound to come again is grouped under its first occurrence."""
        return self._repeats.setdefault(key, self._report(unit, fault, self._repeats.get(key)))

    def _upset(self, unit: Unit | None, fault: Fault) -> None:
        """Report a fault that leaves the order of units in doubt."""
        self._cause = self._report(unit, fault, self._cause)
        if self._record is not None:
            self._record.cause = self._cause

    def _damaged(self, unit: Unit) -> None:
        fault = damage_fault(self._source, unit.span)
        if unit.span.type is not None and self.trusts(unit):
            fault.damaged_bytes = None
            self._report_repeated(unit, fault, fault.reason)
            return
        earlier = self._damage.damaged_bytes if self._damage else None
        adjoins = earlier is not None and earlier.stop == unit.offset
        self._cause = self._damage if adjoins else None
        self._upset(unit, fault)
        self._damage = self._cause
        if self._damage and earlier and adjoins:
            self._damage.damaged_bytes = range(earlier.start, unit.offset + unit.size)
        if unit.span.type is None or unit.span.is_cut:
            self._lost_bytes += unit.size
            self._buffer = None

    def _out_of_turn(self, unit: Unit | None, offset_bits: int, found: str) -> None:
        due = KINDS[self._due[-1] if unit is None and self._due is _AFTER_GOF else self._due[0]]
        reason = f"a {found} stands where a {due} is due".replace("a ext", "an ext")
        if unit is None:
            reason = f"the stream is cut off before a {due}" if offset_bits else "the file is empty"
        allowed = " or ".join(KINDS[kind] for kind in self._due)
        self._upset(unit, Fault(reason, "3.1", offset_bits, found=found, allowed=allowed))

    def _start_sequence(self) -> None:
        self._sequence: SequenceHeader | None = None
        self._sequence_payload: bytes | None = None
        self._header_fault: Fault | None = None
        self._buffer = None
        self._underflow: Fault | None = None
        self._header_bytes = 0
        # What to add to a GOF header's first frame to get its place in the file.
        self._frame_shift: int | None = None

    def _sequence_header(self, unit: Unit) -> None:
        self._close_gof()
        self._due, self._header_bytes, self._header_fault = (_GOF,), unit.size, None
        sequence, errors = read_sequence(payload := unit.payload)
        unit.sequence = sequence
        if not self.trusts(unit):
            self._header_fault = self._cause
            if self._sequence is None and sequence is not None and not errors:
                self._sequence = self._sequence_ahead(unit.offset) or sequence
            return
        for error in errors:
            fault = Fault.of(error, unit.payload_offset_bits)
            first = self._report_repeated(unit, fault, (payload, error.reason, error.bit))
            self._header_fault = self._header_fault or (first if sequence is None else None)
        if sequence and self._sequence_payload not in (None, payload):
            reason = "the sequence header changes without a sequence end"
            found, allowed = "another header", "the same as before"
            self._upset(unit, Fault(reason, "3.1", unit.payload_offset_bits, None, found, allowed))
            self._buffer = None
        self._sequence, self._sequence_payload = sequence, payload if sequence else None

    def _sequence_ahead(self, offset: int) -> SequenceHeader | None:
        """All headers of a sequence say the same, so a later one can stand in for a lost one."""
        if offset >= self._ahead[0]:
            self._ahead = self._source.size, None
            for span in scan(self._source, offset):
                if span.error is None and span.type in _AFTER_GOF:
                    self._ahead = span.offset, read_sequence(span.payload(self._source))[0]
                    break
        return self._ahead[1]

    def _gof_header(self, unit: Unit) -> None:
        self._close_gof()
        self._header_bytes += unit.size
        fields, _, errors, _ = read(GOF_HEADER, unit.payload, "3.4")
        if not self.trusts(unit):
            self._open_gof(unit, None)
            return
        for error in errors:
            self._upset(unit, Fault.of(error, unit.payload_offset_bits))
        if fields is None or any("frame_count" in error.reason for error in errors):
            self._open_gof(unit, None)
            return
        header = GofHeader(fields.first_frame, fields.frame_count, bool(fields.scene_cut))
        self._open_gof(unit, header, self._follows_on(unit, header) and not header.scene_cut)
        self._cause, self._lost_bytes, self._doubtful = None, 0, range(0)

    def _follows_on(self, unit: Unit, header: GofHeader) -> bool:
        """Clause 3.4. After damage, the header tells how many frames were lost."""
        shift = self._frame_shift
        gap = 0 if shift is None else header.first_frame + shift - self.frame_count
        cause = self._cause
        if cause and 0 < gap <= self._lost_bytes // _SMALLEST_PICTURE_BYTES:
            cause.add_frames(range(self.frame_count, self.frame_count + gap))
            cause.add_frames(self._doubtful)
            self.frame_count += gap
            self._picture_count += gap * (
                self._sequence.pictures_per_frame if self._sequence else 1
            )
        elif gap:
            reason = f"first_frame must be {header.first_frame - gap}, got {header.first_frame}"
            self._report(unit, Fault(reason, "3.4", unit.payload_offset_bits), cause)
        self._frame_shift = self.frame_count - header.first_frame
        return shift is not None and not gap

    def _open_gof(self, unit: Unit, header: GofHeader | None, continues: bool = False) -> GofRecord:
        if self._sequence is None and self._damage and not unit.is_damaged:
            self._sequence = self._sequence_ahead(unit.offset)
        gof = Gof(self._sequence, header, self.frame_count, self._picture_count, continues)
        record = self._record = GofRecord(gof)
        headed = header is not None and self._due == (_GOF,)
        record.header_fault = self._header_fault or (None if headed else self._cause)
        self._due = _IN_GOF if header else (*_IN_GOF, *_AFTER_GOF)
        if header is not None and self._cause is None and not self._wanted(gof):
            self._skimmed, self._buffer = record, None
        self._before = self._before if continues or header is None else None
        unit.sequence, unit.gof, self._header_fault = self._sequence, gof, None
        return record

    def _close_gof(self) -> None:
        if (record := self._record) is not None:
            gof = record.gof
            if record.is_faulty:
                record.assign_frames(
                    self._before.bridge_frames(self._source) if self._before else []
                )
            self.frame_count += record.frame_count
            self._picture_count += record.frame_count * gof.per_frame
            self._before, self._record, self._skimmed = record, None, None

    def _picture(self, unit: Unit) -> None:
        trusted = self.trusts(unit)
        errors = unit.read_picture_header()
        header = unit.header
        record = self._record
        if record is None or (trusted and header and self._is_of_a_later_gof(record, header)):
            self._close_gof()
            record = self._open_gof(unit, None)
            record.cause, self._lost_bytes = self._cause, self._lost_bytes + unit.size
            if self._cause:
                self._cause.add_frames(self._doubtful)
        gof = unit.gof = record.gof
        unit.sequence = gof.sequence
        if header is not None and (trusted or _fits(record, header)):
            unit.number = gof.first_picture + header.position
            unit.frame = gof.first_frame + header.position // gof.per_frame
            if self._lost_bytes:
                first = min(unit.frame, self._doubtful.start if self._doubtful else unit.frame)
                self._doubtful = range(first, max(self._doubtful.stop, unit.frame + 1))
        for fault in unit.faults:
            fault.picture = unit.number
        if trusted:
            self._check_picture(unit, record, errors)
        elif header is not None and unit.number is not None and self._cause:
            record.admit(unit, header)
            record.blame[header.position] = self._cause
        self._count_picture()
        if gof.sequence and gof.sequence.bit_rate:
            self._drain_buffer(unit, gof.sequence)

    def _is_of_a_later_gof(self, record: GofRecord, header: PictureHeader) -> bool:
        opens = header.position == 0 and header.type is PictureType.A and self._due is not _IN_GOF
        hidden = self._lost_bytes > 0 and not _fits(record, header)
        return hidden or (opens and bool(record.seen))

    def _check_picture(self, unit: Unit, record: GofRecord, errors: list[StreamError]) -> None:
        header = unit.header
        for error in errors:
            self._upset(unit, Fault.of(error, unit.payload_offset_bits, unit.number))
        if header is None:
            return
        faults = record.admit(unit, header)
        if header.type is PictureType.FROZEN and unit.span.payload_bytes > unit.header_bytes:
            reason = f"a frozen picture must have 0 bytes after its header, got {len(unit.body)}"
            end_bits = unit.payload_offset_bits + 8 * unit.header_bytes
            faults.append(Fault(reason, "4.1", end_bits, unit.number))
        for fault in faults:
            self._upset(unit, fault)
        if (errors or faults) and self._cause:
            record.blame.setdefault(header.position, self._cause)

    def _count_picture(self) -> None:
        assert self._record is not None
        self._record.count += 1
        if self._record.is_full:
            self._due = _AFTER_GOF

    def _drain_buffer(self, unit: Unit, sequence: SequenceHeader) -> None:
        """Clause 8.2. Underflows are one fault until a picture fits again."""
        buffer = self._buffer = self._buffer or BufferModel(sequence)
        bits, level = 8 * (self._header_bytes + unit.size), buffer.level_bits
        self._header_bytes = 0
        try:
            buffer.remove(bits)
            self._underflow = None
        except StreamError as error:
            fault = Fault.of(error, 8 * unit.offset, unit.number)
            fault.found, fault.allowed = f"{bits} bits", f"at most {int(level)} bits"
            self._underflow = self._report(unit, fault, self._underflow)

    def _extension(self, unit: Unit) -> None:
        unit.sequence, unit.header_bytes = self._sequence, EXTENSION_HEADER_BYTES
        unit.gof = self._record.gof if self._record else None
        if (length := unit.span.payload_bytes) < EXTENSION_HEADER_BYTES:
            reason = f"an extension must have at least {EXTENSION_HEADER_BYTES} bytes, got {length}"
            self._report(unit, Fault(reason, "3.5", unit.payload_offset_bits))

    def _sequence_end(self, unit: Unit) -> None:
        if length := unit.span.payload_bytes:
            reason = f"a sequence end must have 0 bytes of payload, got {length}"
            self._report(unit, Fault(reason, "3.6", unit.payload_offset_bits))
        self._close_gof()
        self._start_sequence()
        self._due, self._sequence_number = _AT_START, self._sequence_number + 1

    def _finish(self) -> None:
        self._catch_up()
        if self._due is not _AT_START or not self._source.size:
            self._out_of_turn(None, 8 * self._source.size, "the end of the file")
        self._close_gof()


def _fits(record: GofRecord, header: PictureHeader) -> bool:
    count = record.gof.picture_count
    return header.position not in record.seen and (count is None or header.position < count)
