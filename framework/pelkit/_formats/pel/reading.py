"""The ways to walk a file."""

from collections.abc import Iterator

from pelkit._formats.pel.checksums import scan_past_checks
from pelkit._formats.pel.gof import Gof, Place
from pelkit._formats.pel.resync import scan
from pelkit._formats.pel.spans import hop, span_from
from pelkit._formats.pel.unit import PelUnit
from pelkit._formats.pel.walk import Walk
from pelkit._model.errors import InputError
from pelkit._plugins.formats.findings import Findings
from pelkit._plugins.formats.format import ALL_FRAMES, HEAD_BYTES
from pelkit._plugins.registry import registry
from pelkit._runtime.source import Source


def walk_past_damage(
    source: Source, findings: Findings, near: range, past_checksums: bool = False
) -> Walk:
    spans = scan_past_checks(source) if past_checksums else scan(source)
    units = (PelUnit(source, span, past_checksums) for span in spans)
    return Walk(source, units, Place(), findings, near)


def walk_up_to_damage(source: Source, findings: Findings, near: range, start: Place) -> Walk:
    """It hops through a pipe, and with no frames `near`; it then ends at a broken header.

    Otherwise it looks past damage too, since what follows may cast doubt on what came before.
    """
    hops = source.is_pipe or not near
    spans = hop(source, start.offset, bool(near)) if hops else scan(source, start.offset)
    return Walk(source, (PelUnit(source, span) for span in spans), start, findings, near)


def refuse_other_formats(source: Source) -> None:
    """For the commands that write a stream from a stream."""
    head = source.read(0, HEAD_BYTES)
    others = registry().formats.values() if span_from(head, 0).error else ()
    for format in (format for format in others if format.recognises(head)):
        raise InputError(f"{source.name} is {format.noun}; only .pel streams are written again")


def whole_gofs(source: Source) -> Iterator[Gof]:
    """For those who need no samples. Raises `StreamError` in place of the first faulty GOF."""
    findings = Findings()
    for gof in walk_up_to_damage(source, findings, ALL_FRAMES, Place()):
        if findings.faults:
            raise findings.faults[0].as_error(gof.frames.start)
        yield gof
