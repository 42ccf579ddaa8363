"""Annex C, and the interpolation of clause 6.3."""

from typing import Any

from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._case import Cases, valid
from pelkit_conformance.streams._content import (
    CHROMAS,
    HARSH,
    MASK,
    RESIDUAL,
    TEXTURE,
    flat,
    started,
    textured,
)
from pelkit_conformance.streams._values import anything, at, ends, sparse, uniform
from pelkit_spec.tools.global_motion import PRECISIONS

FINEST = [tool("bilinear", 128)]
NEAREST = [tool("bilinear", 1)]
# The four cells in the middle of a 48×48 picture move, and nothing is read beyond its border.
INNER_BLOCK = {"mask": at({(1, 1): 1})}


def pans() -> Cases:
    for name, summary, pan in (
        ("whole", "A pan by whole samples.", [0, 384, -256]),
        ("largest", "The largest pan to the right and up.", [0, 32767, -32767]),
        ("smallest", "The largest pan to the left and down.", [0, -32767, 32767]),
    ):
        yield valid("C.2", f"pan-{name}", summary, textured().picture("B", zoom_pan0=pan))
    for name, pan in (("across", [0, 64, 0]), ("down", [0, 0, -64]), ("both", [0, -64, 64])):
        stream = textured().picture("B", zoom_pan0=pan)
        yield valid("C.6", name, f"A pan by half a sample: {name}.", stream)
    stream = textured(tools=NEAREST)
    for shift in (63, 64, -64, -65):
        stream.picture("B", zoom_pan0=[0, shift, -shift], references=(0,))
    yield valid("6.3", "rounded-position", "Positions on both sides of a rounding step.", stream)
    stream = started(HARSH).picture("B", zoom_pan0=[0, 64, 64])
    yield valid("6.3", "clip", "The mapping filter overshoots black and white.", stream)
    for chroma in CHROMAS[1:]:
        stream = textured(16, 16, chroma, FINEST).picture("B", zoom_pan0=[0, 257, -131])
        yield valid("C.2", f"pan-{chroma}", f"A pan by odd amounts in {chroma}.", stream)


def zooms() -> Cases:
    for zoom in (-32767, -3001, 5003, 32767):
        name = f"zoom-{'in' if zoom < 0 else 'out'}-{abs(zoom)}"
        stream = textured(32, 24, tools=FINEST).picture("B", zoom_pan0=[zoom, 0, 0])
        yield valid("C.2", name, f"A zoom of {zoom}.", stream)
    stream = textured(32, 24).picture("B", zoom_pan0=[-20000, 0, 0])
    yield valid("C.6", "zoom", "The mapping filter, away from the border.", stream)
    for chroma in CHROMAS[1:]:
        stream = textured(23, 17, chroma, FINEST).picture("B", zoom_pan0=[-9001, 0, 0])
        yield valid("C.2", f"zoom-{chroma}", f"A zoom of an odd size in {chroma}.", stream)
    for precision in PRECISIONS[1:]:
        stream = textured(32, 32, tools=[tool("bilinear", precision)])
        stream.picture("B", zoom_pan0=[-11111, 17, -5])
        yield valid("C.7", f"precision-{precision}", f"Bilinear, with {precision} phases.", stream)


def vectors() -> Cases:
    stream = textured(8, 8).picture("B", vectors0=[2, -3])
    yield valid("C.4", "one-vector", "One cell with a vector.", stream)
    stream = textured(24, 24).picture("B", vectors0=at({(0, 0): (2, 1)}))
    yield valid("C.3", "constant", "The first vector is passed on to all cells.", stream)
    stream = textured(32, 32, tools=FINEST).picture("B", vectors0=uniform(-3, 3))
    yield valid("C.4", "field", "A field of different vectors.", stream)
    stream = textured(48, 48, tools=FINEST).picture("B", INNER_BLOCK, vectors0=uniform(-2, 2))
    yield valid("C.4", "one-block", "Vectors fade towards cells that are not sent.", stream)
    stream = textured(80, 48).picture("B", MASK, vectors0=uniform(-2, 2))
    yield valid("C.3", "masked", "The sum passes over cells that are not sent.", stream)
    for name, size, axis in (("across", (288, 8), 0), ("down", (8, 288), 1)):
        cells = [(0, n, 0) if axis == 0 else (n, 0, 1) for n in (0, 2, 4, 33, 35)]
        differences = dict(zip(cells, (510, -500, -10, -510, 509), strict=True))
        stream = textured(*size).picture("B", vectors0=at(differences))
        yield valid("C.3", f"clip-{name}", "Vectors are clipped, and their sum is not.", stream)
    for chroma in CHROMAS[1:]:
        stream = textured(37, 35, chroma, FINEST).picture("B", MASK, vectors0=uniform(-3, 3))
        yield valid("C.4", f"field-{chroma}", f"A masked field of vectors in {chroma}.", stream)


def between(chroma: str = "mono", content: Any = TEXTURE, **elements: Any) -> StreamBuilder:
    stream = started(content, 24, 24, chroma).picture("A", content, position=2)
    return stream.picture("C", elements, references=(0, 2))


def blends() -> Cases:
    apart: dict[str, Any] = {"zoom_pan0": [0, 640, 384], "zoom_pan1": [0, -640, 384]}
    for blend, name in enumerate(("extrapolation", "interpolation")):
        yield valid("C.5", name, f"Two still references, by {name}.", between(blend=blend))
        summary = f"Each reference leaves a different strip undefined, by {name}."
        yield valid("C.5", f"{name}-apart", summary, between(blend=blend, **apart))
    stream = between(blend=1, zoom_pan0=[0, 64, -64], zoom_pan1=[0, 63, -65])
    yield valid("C.2", "defined-edge", "Positions on both sides of being defined.", stream)
    stream = between(blend=1, vectors0=at({(0, 0): (9, 0)}), vectors1=at({(0, 0): (0, -9)}))
    yield valid("C.5", "local-vectors", "Local vectors do not change what is defined.", stream)
    stream = between("420", blend=1, zoom_pan0=[9000, 300, 0], zoom_pan1=[3000, -300, 200])
    yield valid("C.5", "chroma", "Chroma is defined by its own positions.", stream)
    stream = flat().repeat(3, "A", TEXTURE).picture("B", references=(1, 0, 2, 3))
    stream.picture("C", references=(2, 1, 0, 3), blend=1)
    yield valid("C.1", "four-references", "References beyond those in use are ignored.", stream)


def mixtures() -> Cases:
    moderate = {"zoom_pan*": uniform(-2000, 2000), "vectors*": sparse(uniform(-4, 4), 3)}
    extreme = {"zoom_pan*": ends, "vectors*": ends}
    for seed, chroma in enumerate(CHROMAS):
        tools = [tool("mapping"), tool("bilinear", 16), tool("jpeg", seed % 2)]
        stream = textured(50 + seed, 37 + seed, chroma, tools, seed=seed)
        for position, motion in ((2, moderate), (4, moderate), (6, extreme), (8, extreme)):
            elements = RESIDUAL | MASK | motion | {"blend": anything}
            stream.picture("B", elements, position=position, references=(max(position - 6, 0),))
            stream.picture("C", elements, references=(position - 2, position), interpolator=1)
        yield valid("C.5", f"mixture-{chroma}", f"All of annex C at once, in {chroma}.", stream)


FAMILIES = (pans, zooms, vectors, blends, mixtures)
