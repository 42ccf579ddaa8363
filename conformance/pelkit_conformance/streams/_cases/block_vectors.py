"""Annexes G and H."""

from typing import Any

from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._case import Cases, invalid, valid
from pelkit_conformance.streams._content import (
    CHROMAS,
    HARSH,
    MASK,
    RESIDUAL,
    TEXTURE,
    started,
    textured,
    tokens,
)
from pelkit_conformance.streams._values import anything, at, ends, sparse, uniform
from pelkit_spec.syntax.huffman_codes import Token

SMALL = {"vectors*": uniform(-3, 3)}
ZOOM = [-11111, 17, -5]


def blocky(block: int = 8, precision: int = 1, chroma: str = "mono", **more: Any) -> StreamBuilder:
    tools = [tool("block-vectors", block, precision), tool("bilinear", 16)]
    return textured(more.pop("width", 37), more.pop("height", 27), chroma, tools, **more)


def compensation() -> Cases:
    for block in (4, 8, 16, 32, 64):
        stream = blocky(block, width=block * 2 + 3).picture("B", SMALL)
        yield valid("G.4", f"block-{block}", f"Whole vectors for blocks of {block}.", stream)
    for precision, chroma in ((2, "mono"), (4, "444"), (1, "422"), (8, "420")):
        stream = blocky(8, precision, chroma).picture("B", vectors0=uniform(-20, 20))
        yield valid(
            "G.4", f"precision-{precision}", f"Vectors of 1/{precision} in {chroma}.", stream
        )
    stream = blocky().picture("B", SMALL | MASK | RESIDUAL)
    yield valid("G.4", "masked", "Blocks outside the mask are compensated too.", stream)
    stream = blocky().picture("A", TEXTURE).picture("B", SMALL, references=(0, 1))
    yield valid("G.1", "unused-reference", "A B picture uses only reference 0.", stream)
    for name, direction in (("mean", 0), ("directions", anything)):
        stream = blocky(chroma="420").picture("A", TEXTURE, position=2)
        stream.picture("C", SMALL, references=(0, 2), direction=direction, scheme=1)
        yield valid("G.5", name, f"A two-sided picture: {name}.", stream)
    for name, scene_cut in (("bridge", 0), ("missing-reference", 1)):
        stream = blocky().picture("B", SMALL)
        stream.picture("C", SMALL, references=(1, 3), direction=anything, scheme=2, kept=False)
        stream.gof(scene_cut=scene_cut).picture("A", TEXTURE)
        yield valid("G.5", name, "Reference 1 lies in the next GOF.", stream)


def schemes() -> Cases:
    yield valid(
        "G.3",
        "inter-block",
        "Vectors from their neighbours.",
        blocky().picture("B", SMALL, scheme=1),
    )
    for scheme, name in ((2, "inter-frame"), (3, "combined")):
        stream = blocky().repeat(3, "B", SMALL, scheme=scheme)
        yield valid("G.3", name, f"The {name} scheme, from an A and from B pictures.", stream)
    for precision in (1, 8):
        limit = 1023 * precision
        differences = at({(0, 0): (2 * limit, -2 * limit), (0, 1): (3 - limit, limit - 2)})
        stream = blocky(8, precision).picture("B", vectors0=differences, scheme=1)
        yield valid(
            "G.3", f"clip-{precision}", "Vectors are clipped, and go on from there.", stream
        )


def inter_frame() -> Cases:
    stream = blocky().picture("B", SMALL).picture("B", scheme=2, weights=uniform(-20, 20))
    yield valid("G.2", "weights", "The autoregressive model.", stream)
    stream = blocky().picture("B", SMALL).picture("B", scheme=2, weights=at({4: 16}))
    yield valid("G.2", "half-weight", "A weight of one half, whose pull is rounded.", stream)
    stream = blocky().picture("B", vectors0=uniform(-9, 9), position=4)
    for position in (1, 2, 3):
        stream.picture("C", references=(0, 4), scheme=2, direction=anything, position=position)
    stream.picture("B", scheme=2, references=(1,), position=5)
    yield valid(
        "G.2", "scaling", "Kept vectors are scaled by quarters, in both directions.", stream
    )
    stream = blocky().picture("A", TEXTURE, position=3).picture("C", SMALL, references=(3,))
    stream.picture("C", scheme=2)
    yield valid("G.2", "negative-span", "The source refers to a later picture.", stream)
    stream = blocky().picture("B", vectors0=[600, -600])
    for kind, position in (("B", 3), ("C", 4)):
        stream.picture(kind, scheme=2, vectors0=[-1020, 1021], position=position, references=(1,))
    stream.picture("frozen")
    yield valid("G.2", "clip", "Scaled vectors are clipped.", stream)
    extreme = {"vectors*": sparse(ends, 3), "weights": ends, "direction": anything}
    for seed, chroma in enumerate(CHROMAS):
        stream = blocky(4 << seed % 2, 1 << seed, chroma, seed=seed)
        for position, scheme in ((2, 1), (4, 3), (6, 2), (8, 3)):
            elements = RESIDUAL | MASK | extreme | (SMALL if position < 6 else {})
            stream.picture("B", elements, position=position, scheme=scheme)
            stream.picture("C", elements, references=(position - 2, position), scheme=scheme)
        yield valid("G.2", f"mixture-{chroma}", f"All of annex G at once, in {chroma}.", stream)


def filters() -> Cases:
    for clause, entry in (
        ("H.1", tool("sinc")),
        ("H.2", tool("seven-tap")),
        ("E.5", tool("three-point", 2)),
        ("E.5", tool("three-point", 128)),
    ):
        name = "-".join(map(str, (entry.name, *entry.parameters)))
        stream = textured(40, 40, "mono", [entry]).picture("B", zoom_pan0=ZOOM)
        yield valid(clause, name, f"Every phase of {entry.name}.", stream)
        stream = started(HARSH, 24, 24, "420", [entry]).picture("B", zoom_pan0=[9001, 0, 0])
        yield valid(clause, f"{name}-harsh", f"{entry.name} on black and white, in 420.", stream)
    stream = textured(tools=[tool("seven-tap")]).picture("B")
    yield valid("H.2", "whole-positions", "The filter works without any motion.", stream)
    for radius, taps in ((1, uniform(-30, 30)), (2, uniform(-9, 9)), (7, sparse(ends, 40))):
        stream = textured(20, 20, "420", [tool("wiener", radius)]).picture(
            "B", prediction_taps=taps
        )
        yield valid("H.3", f"radius-{radius}", f"A finishing filter of radius {radius}.", stream)
    stream = textured(24, 24, "mono", [tool("mapping"), tool("wiener", 1)]).picture("A", TEXTURE)
    for interpolator in (1, 0):
        elements = RESIDUAL | {"prediction_taps": [255, 0, -255, 9], "zoom_pan0": ZOOM, "blend": 1}
        stream.picture("C", elements, references=(0, 1), interpolator=interpolator)
    yield valid(
        "H.3", "second-interpolator", "The filter follows the blend, if it is named.", stream
    )


def broken_labels() -> Cases:
    coding = tokens("direction", Token(None, 0, 3, 2), Token(2, 0))
    stream = blocky(width=8, height=8).picture("C", references=(0, 0), coding=coding)
    yield invalid("5.1", "label-3", "A mask of three labels starts with label 3.", stream)
    stream = blocky(width=8, height=8).picture("B", scheme=4)
    yield invalid("5.1", "scheme-4", "A scheme is 4.", stream)


FAMILIES = (compensation, schemes, inter_frame, filters, broken_labels)
