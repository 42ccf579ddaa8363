"""All the faults of a file."""

from collections.abc import Callable
from dataclasses import dataclass

from pelkit._model.faults import Fault, merged
from pelkit._plugins.formats.findings import Findings
from pelkit._plugins.formats.format import Format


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


def validate_file(file: Format, quick: bool, progress: Callable[[int], None]) -> Validation:
    findings = Findings()
    file.check(findings, quick, progress)
    faults = sorted(findings.faults, key=lambda fault: fault.offset_bits)
    return Validation(faults, findings.frames, tuple(sorted(findings.unchecked)), findings.unlisted)
