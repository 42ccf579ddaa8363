"""Annex D. Partitions and large blocks are among the streams of annex I."""

from collections.abc import Callable

from pelkit_conformance.reference import decode
from pelkit_conformance.reference._range_decoder import BadEnding
from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._case import Cases, invalid, valid
from pelkit_conformance.streams._content import (
    MASK,
    RESIDUAL,
    TEXTURE,
    blocks,
    clusters,
    flat,
    pel_stream,
    textured,
)
from pelkit_conformance.streams._values import any_size, anything, at, ends, sparse, uniform
from pelkit_spec.errors import StreamError

ARITHMETIC = tool("arithmetic")


def coded(width: int = 16, height: int = 16, chroma: str = "mono") -> StreamBuilder:
    return StreamBuilder(width, height, chroma, [ARITHMETIC])


def lists() -> Cases:
    yield valid("D.1", "empty", "Every any flag is 0.", coded().picture("A").picture("B"))
    stream = coded().picture("A", steps=anything, coefficients_y=at({(0, 0): 1}))
    yield valid("D.5.3", "differences", "A list whose range excludes 0.", stream)
    stream = coded(8, 8, "444").picture("A", steps=ends, coefficients_cb=at({(7, 7): 1}))
    yield valid("D.5.3", "ends", "A list that jumps between the ends of its range.", stream)
    stream = textured(tools=[ARITHMETIC])
    for pan in ([0, 0, -128], [-32767, 32767, 16385], [300, -33, 26]):
        stream.picture("B", zoom_pan0=pan, references=(0,))
    yield valid("D.5.3", "wide", "Lists with a wide range.", stream)


def grids() -> Cases:
    stream = flat(128, 64, "mono", [ARITHMETIC]).picture("B", MASK, coefficients_y=blocks(9))
    yield valid("D.5.1", "mask", "A mask.", stream)
    for name, summary, vectors in (
        ("vectors", "Small vectors.", uniform(-3, 3)),
        ("large-vectors", "Vectors of every size.", sparse(any_size, 2)),
        ("last-value", "Only the very last value is not 0.", at({(-1, -1, 1): -3})),
    ):
        stream = textured(48, 32, "mono", [ARITHMETIC]).picture("B", vectors0=vectors)
        yield valid("D.5.1", name, summary, stream)
    stream = textured(64, 48, "mono", [ARITHMETIC, tool("block-vectors", 4, 1)])
    stream.picture("C", {"vectors*": uniform(-9, 9)}, references=(0, 0), direction=anything)
    yield valid("D.3.2", "two-grids", "Two grids of one model, the second with a link.", stream)
    stream = textured(130, 70, "420", [ARITHMETIC, tool("deblock"), tool("wiener-loop")])
    elements = {"wiener_*": anything, "wiener_taps_*": uniform(-9, 9), "deblock_*": anything}
    yield valid(
        "D.3.2", "variants", "Elements that share their model.", stream.picture("B", elements)
    )
    stream = flat(32, 32, "mono", [ARITHMETIC])
    for quarters in (1, 5, 6, 31, 32, 45, 46, 255, 256, 1023):
        for kind in "ABC":
            stream.picture(kind, coefficients_y=blocks(1), quantizer_quarters=quarters)
    yield valid("D.3.3", "quantizers", "Each picture type at fine and coarse quantizers.", stream)


def levels() -> Cases:
    for clause, name, summary, size, values in (
        ("D.7.4", "dc", "DC levels of both signs.", 40, blocks(50)),
        ("D.7.1", "last-block", "Only the last block is coded.", 16, at({(8, 8): 70})),
        ("D.7.1", "few-blocks", "Few blocks are coded.", 64, sparse(uniform(-90, 90), 150)),
        ("D.7.2", "first-group", "Levels in the first group.", 24, blocks(50, 20, 4)),
        ("D.7.3", "last-place", "Only the last place has a level.", 8, at({(7, 7): 99})),
        ("D.7.3", "groups", "Sparse levels in all groups.", 48, sparse(uniform(-30, 30), 12)),
        ("D.7.4", "dense", "Small levels everywhere.", 32, uniform(-4, 4)),
        ("D.7.4", "every-size", "Levels of every size.", 32, sparse(any_size, 5)),
        ("D.7.4", "largest", "The largest levels.", 16, sparse(ends, 30)),
    ):
        yield valid(clause, name, summary, coded(size, size).picture("A", coefficients_y=values))
    for chroma in ("420", "444"):
        stream = coded(40, 40, chroma).picture("A", RESIDUAL, steps=9).picture("B", RESIDUAL | MASK)
        yield valid("D.7.4", f"twins-{chroma}", "Cr takes contexts from Cb, and Cb from Y.", stream)
    stream = coded(48, 48, "444").picture("A", TEXTURE, coefficients_cb=0)
    yield valid("D.7.1", "empty-earlier", "The earlier element has no coded block.", stream)
    mask = at({(0, 0): 1, (-1, -1): 1})
    stream = flat(4096, 16, "mono", [ARITHMETIC]).picture("B", mask=mask, coefficients_y=blocks(9))
    stream.picture("B", coefficients_y=at({(0, 0): 9, (8, 4088): 9}), vectors0=at({(0, 0): 1}))
    yield valid("D.3.1", "skewed", "Long stretches of one bin drive contexts far.", stream)


def runs() -> Cases:
    for name, summary, size, labels, values in (
        ("empty", "No label is set.", (40, 4), 0, 0),
        ("noise", "Random labels.", (35, 12), anything, 3),
        ("clusters", "Clusters of labels.", (90, 20), clusters, uniform(-3, 3)),
        ("islands", "Single labels in quiet segments.", (70, 30), sparse(uniform(1, 2), 60), 3),
        (
            "last-label",
            "A segment's only label is its last.",
            (20, 3),
            at({(0, 15): 1, (2, 19): 2}),
            3,
        ),
        ("levels", "Levels of every size.", (24, 24), 1, any_size),
    ):
        stream = pel_stream(*size, "mono", [ARITHMETIC]).picture(
            "A", labels_y=labels, levels_y=values
        )
        stream.picture("B", labels_y=labels, levels_y=values, has_background=1)
        yield valid("D.6", name, summary, stream)


def endings() -> Cases:
    stream = textured(8, 8, "mono", [ARITHMETIC])
    stream.repeat(40, "B", zoom_pan0=uniform(-300, 300), references=(0,), kept=False)
    yield valid("D.2.4", "endings", "Many short payloads, with and without a last byte.", stream)
    for name, reason, edit in (
        ("cut", BadEnding.CUT, lambda payload: payload[:-1]),
        ("extra-byte", BadEnding.EXTRA_BYTE, lambda payload: payload + b"\0"),
        ("zero-byte", BadEnding.ZERO_BYTE, lambda payload: payload + b"\0"),
        ("high-byte", BadEnding.HIGH_BYTE, lambda payload: added(payload, 1)),
        ("no-carry", BadEnding.NO_CARRY, without_carry),
    ):
        streams = (ending(pan, edit) for pan in range(1, 1000))
        found = next(stream for stream in streams if fault_of(stream) is reason)
        yield invalid("D.2.4", name, f"A payload's ending is wrong: {reason}.", found)


def added(payload: bytes, amount: int) -> bytes:
    return ((int.from_bytes(payload) + amount) % (1 << 8 * len(payload))).to_bytes(len(payload))


def without_carry(payload: bytes) -> bytes:
    return added(payload, -1) + b"\xff"


def ending(pan: int, edit: Callable[[bytes], bytes]) -> bytes:
    return bytes(coded(8, 8).picture("A").picture("B", zoom_pan0=[0, pan, 7], payload=edit))


def fault_of(stream: bytes) -> str | None:
    """Which ending a payload has depends on every bin in it, so payloads are tried in turn."""
    try:
        list(decode(stream))
    except StreamError as error:
        return error.reason
    return None


FAMILIES = (lists, grids, levels, runs, endings)
