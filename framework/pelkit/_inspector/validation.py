"""Checks a stream against every clause, and lists all its faults."""

from collections.abc import Callable
from dataclasses import dataclass

from pelkit._engine.references import picture_hash
from pelkit._inspector.faults import Fault, merged
from pelkit._inspector.playback import Decoded, GofPlayer
from pelkit._inspector.units import Unit
from pelkit._inspector.walking import Walk
from pelkit_spec.errors import StreamError


@dataclass(frozen=True)
class Validation:
    """`faults` are the causes, in the file's order. `unchecked` says what could not be checked.

    `unlisted` counts the faults of a file that has too many to list.
    """

    faults: list[Fault]
    frames: int
    unchecked: tuple[str, ...] = ()
    unlisted: int = 0

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def damaged_bytes(self) -> list[range]:
        return merged(fault.damaged_bytes or range(0) for fault in self.faults)

    @property
    def damaged_frames(self) -> list[range]:
        """The frames that a decoder cannot be expected to get right."""
        return merged(frames for fault in self.faults for frames in fault.frames)


def validate_walk(
    walk: Walk, quick: bool = False, progress: Callable[[int], None] = lambda done: None
) -> Validation:
    unchecked = (
        {"the contents of whole pictures and the buffer model, as the check was quick": None}
        if quick
        else {}
    )
    player = None
    for unit in walk:
        progress(unit.offset)
        if quick or unit.gof is None or not unit.has_elements or not walk.trusts(unit):
            continue
        if player is None or player.gof is not unit.gof:
            player = GofPlayer(unit.gof, checking=True)
        decoded = player.decode(unit)
        # A picture that leans on a faulty one has its syntax checked, but not its samples.
        sound = walk.is_sound(unit)
        if sound or not decoded.elements:
            walk.spoil(unit, _picture_faults(decoded))
        if sound and decoded.error and not isinstance(decoded.error, StreamError):
            what = "picture hashes" if decoded.elements else "payloads and picture hashes"
            unchecked.setdefault(f"{what}: {decoded.error}")
    return Validation(walk.ledger.faults, walk.frame_count, tuple(unchecked), walk.ledger.unlisted)


def _picture_faults(decoded: Decoded) -> list[Fault]:
    unit, error = decoded.unit, decoded.error
    if isinstance(error, StreamError):
        # The installed coder is fast, but only the definition knows the bit, and can go on.
        start_bits = unit.payload_offset_bits + 8 * unit.header_bytes
        return unit.payload_faults() or [Fault.of(error, start_bits, unit.number)]
    return _hash_faults(unit, decoded) if decoded.exact else []


def _hash_faults(unit: Unit, decoded: Decoded) -> list[Fault]:
    stated = unit.header.picture_hash if unit.header else None
    if stated is None or decoded.picture is None or stated == picture_hash(decoded.picture):
        return []
    reason, place = "the decoded picture does not match its hash", unit.offset_of("picture_hash")
    found, allowed = f"0x{stated:08x}", f"0x{picture_hash(decoded.picture):08x}"
    return [Fault(reason, "4.5", place, unit.number, found, allowed)]
