"""A whole stream: each GOF's pictures are decoded in coding order, and shown in display order."""

from collections.abc import Iterable, Iterator

from pelkit_conformance.reference._gofs import Coded, Gof, GofReader
from pelkit_conformance.reference._job import Decoded, Job, ReferenceTool, UnsupportedError
from pelkit_conformance.reference._output import Display, Frame
from pelkit_conformance.reference._picture import Toolbox, decode_picture, parse_picture
from pelkit_conformance.reference._record import Record
from pelkit_conformance.reference._tools import BUILT_IN
from pelkit_conformance.reference._units import located
from pelkit_spec.headers import PictureType


def decode(
    data: bytes, *, tools: Iterable[ReferenceTool] = (), record: bool = False
) -> Iterator[Frame]:
    """The frames of a stream, in display order.

    `tools` are the reference decodings of custom tools. With `record`, each frame brings the dumps
    and the effects of its pictures. An invalid stream raises `StreamError`. One that needs a custom
    tool which is not among `tools` raises `UnsupportedError`.
    """
    toolbox = {tool.name: tool for tool in (*tools, *BUILT_IN)}
    gofs = GofReader(data, record).stream()
    gof = next(gofs, None)
    while gof is not None:
        check_support(gof, toolbox)
        following = next(gofs, None)
        yield from decode_gof(gof, following, toolbox)
        gof = following


def check_support(gof: Gof, toolbox: Toolbox) -> None:
    """Clause 6.4. The pictures are parsed first, which takes only the entropy coder (3.3)."""
    missing = [tool.name for tool in gof.sequence.tools if tool.name not in toolbox]
    if not missing:
        return
    can_parse = gof.sequence.tools[0].name in toolbox
    for coded in gof.pictures:
        if can_parse and coded.header.type != PictureType.FROZEN:
            with located(coded.offset):
                job = Job(gof.sequence, coded.header, coded.payload, [], coded.record)
                parse_picture(job, toolbox)
    raise UnsupportedError(f"there is no reference decoding of the tool {missing[0]}")


def decode_gof(gof: Gof, following: Gof | None, toolbox: Toolbox) -> Iterator[Frame]:
    """Clause 4.2. The references have been checked, so this only has to hold them long enough."""
    last_uses = {
        reference: index
        for index, coded in enumerate(gof.pictures)
        for reference in coded.header.references
    }
    held: dict[int, Decoded] = {}
    display = Display(gof.sequence)
    for index, coded in enumerate(gof.pictures):
        position = coded.header.position
        if coded.header.type == PictureType.FROZEN:
            display.add(position, None, coded.record)
        else:
            references = [held[at] for at in coded.header.references if at < len(gof.pictures)]
            if len(references) < len(coded.header.references):
                references += bridged_reference(coded, gof, following, toolbox)
            held[position] = decode_coded(coded, gof, references, toolbox)
            display.add(position, held[position].planes, coded.record)
        held = {at: picture for at, picture in held.items() if last_uses.get(at, 0) > index}
        yield from display.ready_frames()


def bridged_reference(
    bridge: Coded, gof: Gof, following: Gof | None, toolbox: Toolbox
) -> list[Decoded]:
    """Clause 4.3: the last reference of a bridge, or nothing if it counts as not listed."""
    if following is None or not following.follows:
        bridge.record.note("4.3 bridge at the end")
        return []
    if following.header.scene_cut:
        bridge.record.note("4.3 bridge to a cut")
        return []
    bridge.record.note("4.3 bridge")
    position = bridge.header.references[-1]
    target = following.pictures[position - len(gof.pictures)]
    # An A picture depends on no other, so it can be decoded here, and again in its own GOF.
    unrecorded = target._replace(record=Record(0, target.header, gof.sequence.geometry))
    return [Decoded(position, decode_coded(unrecorded, following, [], toolbox).planes, {})]


def decode_coded(coded: Coded, gof: Gof, references: list[Decoded], toolbox: Toolbox) -> Decoded:
    with located(coded.offset):
        job = Job(gof.sequence, coded.header, coded.payload, references, coded.record)
        parse_picture(job, toolbox)
        return decode_picture(job, toolbox)
