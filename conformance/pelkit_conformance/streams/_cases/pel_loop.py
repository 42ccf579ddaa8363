"""Chapter 7 and annexes E and F."""

from collections.abc import Sequence
from typing import Any

from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._case import Cases, invalid, valid
from pelkit_conformance.streams._content import BOTTOM, CHROMAS, TOP, clusters, pel_stream
from pelkit_conformance.streams._values import anything, at, ends, sparse, uniform
from pelkit_spec.headers import ToolEntry
from pelkit_spec.tools import BY_NAME

SENT = {"labels_*": 1, "levels_*": uniform(-6, 6), "level_steps": 3}
MIXED = SENT | {"labels_*": clusters, "has_background": 1}
WILD = MIXED | {"levels_*": anything, "level_steps": uniform(1, 2)}
DESCENT = {
    "sign_only": 0,
    "gradient": 0,
    "epsilon_bits": 10,
    "clip": 64,
    "precision": 128,
    "limit": 8,
}
GAIN = {"gain_sign_only": 0, "gain_epsilon_bits": 15, "gain_clip": 256, "gain_limit": 2048}
FINEST = tool("bilinear", 128)
DISPLACED = tool("displaced-difference", 0, 1)


def estimator(name: str, **changes: int) -> ToolEntry:
    values = DESCENT | GAIN | changes
    return tool(name, *(values[parameter.name] for parameter in BY_NAME[name].parameters))


def moving(
    tools: Sequence[ToolEntry],
    elements: dict[str, Any] = SENT,
    chroma: str = "mono",
    **settings: Any,
) -> StreamBuilder:
    """A frame of noise, and one that is predicted from it."""
    stream = pel_stream(19, 14, chroma, [FINEST, *tools], **settings)
    per_frame = stream.sequence.pictures_per_frame
    return stream.repeat(per_frame, "A", SENT).repeat(per_frame, "B", elements)


def levels() -> Cases:
    yield valid("7.1", "grey", "An A picture with no level.", pel_stream(8, 8).picture("A"))
    for name, size in (("row", (16, 1)), ("column", (1, 16)), ("plane", (16, 16))):
        yield valid(
            "7.3", name, f"Small levels in one {name}.", pel_stream(*size).picture("A", SENT)
        )
    stream = pel_stream().picture("A", MIXED, level_steps=uniform(1, 9))
    yield valid("7.2", "labels", "An A picture with all labels, and uneven steps.", stream)
    stream = pel_stream(24, 1).picture(
        "A", SENT, level_steps=at({16: 3}), levels_y=uniform(-24, 24)
    )
    yield valid("7.2", "beyond-the-steps", "The last step repeats.", stream)
    stream = pel_stream().picture("A", WILD).picture("A", WILD, level_steps=255, levels_y=ends)
    yield valid("7.3", "clip", "The largest levels and steps.", stream)
    yield valid("7.2", "coverage-none", "Every sample is background.", moving([], {}))
    yield valid("7.4", "background", "All three labels.", moving([], MIXED, "444"))
    yield valid(
        "7.2",
        "no-background",
        "0 stands for compensable.",
        moving([tool("frame-difference", 1)], MIXED | {"has_background": 0}),
    )
    yield valid("7.1", "mask", "The mask's values play no part.", moving([], MIXED | {"mask": 0}))


def predictors() -> Cases:
    for difference, name in enumerate(("plain", "element", "line")):
        predictor = tool("frame-difference", difference)
        yield valid("E.3", name, f"Frame difference: {name}.", moving([predictor]))
        yield valid(
            "E.3", f"{name}-mixed", "The same, with background.", moving([predictor], MIXED)
        )
        for estimate, source in enumerate(("line", "element")):
            tools = [tool("displaced-difference", difference, estimate), estimator("recursive")]
            summary = f"Displaced difference: {name}, with the {source} estimate."
            yield valid("E.4", f"{name}-by-{source}", summary, moving(tools, MIXED))
    stream = moving([tool("frame-difference", 1)], WILD)
    yield valid("7.4", "clip", "The prediction and the sum are each clipped.", stream)


def descents() -> Cases:
    changes: dict[str, dict[str, int]] = {
        **{f"gradient-{gradient}": {"gradient": gradient} for gradient in range(4)},
        "sign-only": {"sign_only": 1, "clip": 5},
        "unclipped": {"clip": 2048, "epsilon_bits": 12},
        "coarse": {"precision": 8},
        "whole-samples": {"precision": 1, "clip": 200, "epsilon_bits": 7},
        "limit": {"limit": 1, "epsilon_bits": 7},
        "smallest": {"clip": 1, "epsilon_bits": 16},
        "largest": {"clip": 2048, "epsilon_bits": 0, "limit": 127},
    }
    for name, changed in changes.items():
        stream = moving([DISPLACED, estimator("recursive", **changed)])
        yield valid("7.6", name, f"Steepest descent with {changed}.", stream)
    stream = moving([DISPLACED, estimator("recursive"), estimator("recursive", gradient=2)])
    yield valid("7.4", "two-estimators", "Each estimator sees what the last one left.", stream)
    stream = moving([DISPLACED, *[estimator("recursive")] * 4])
    yield invalid("3.3", "four-estimators", "A sequence has four estimators.", stream)


def references() -> Cases:
    tools = [tool("displaced-difference", 1, 0), estimator("recursive")]
    for chroma in CHROMAS[1:]:
        stream = pel_stream(19, 13, chroma, [FINEST, *tools]).picture("A", SENT).picture("B", MIXED)
        yield valid("7.5", f"chroma-{chroma}", f"Estimates for {chroma}, at an odd size.", stream)
    stream = moving(tools).picture("A", SENT).picture("C", MIXED, references=(0, 1, 2))
    yield valid("7.5", "last-reference", "The last of three references is displaced.", stream)
    for name, scan in (("top", TOP), ("bottom", BOTTOM)):
        stream = moving(tools, chroma="420", **scan)
        stream.picture("B", MIXED, references=(2, 3)).picture("B", MIXED, references=(3,))
        yield valid("7.5", f"{name}-field-first", "The previous field is half a line off.", stream)
    stream = moving(tools).picture("C", references=(0, 3), kept=False).gof().picture("A", SENT)
    yield valid("4.3", "pel-loop", "A bridge in the pel loop is background.", stream)
    stream = pel_stream(1, 1, "420", tools).picture("A", SENT).repeat(3, "B", SENT)
    yield valid("7.1", "one-sample", "The pel loop on a 1×1 frame.", stream)


def interpolators() -> Cases:
    entries = [("E.5", tool("three-point", precision)) for precision in (1, 4, 128)]
    entries += [("C.6", tool("mapping")), ("H.1", tool("sinc")), ("H.2", tool("seven-tap"))]
    for clause, entry in entries:
        stream = pel_stream(12, 10, "mono", [DISPLACED, entry, estimator("recursive", gradient=3)])
        name = "-".join(map(str, ("pel-loop", *entry.parameters)))
        stream.picture("A", SENT, level_steps=12).picture("B", SENT)
        yield valid(clause, name, f"Interpolator {entry.name} in the pel loop.", stream)


def gains() -> Cases:
    changes: dict[str, dict[str, int]] = {
        "scaled": {},
        "sign-only": {"gain_sign_only": 1, "gain_clip": 32},
        "limit": {"gain_limit": 100},
        "smallest": {"gain_epsilon_bits": 24, "gain_clip": 1, "gain_limit": 1},
        "largest": {"gain_epsilon_bits": 0, "gain_clip": 4096, "gain_limit": 4096},
    }
    brighter = MIXED | {"levels_*": sparse(uniform(2, 12), 2)}
    for name, changed in changes.items():
        stream = moving([tool("two-way"), estimator("recursive-gain", **changed)], brighter)
        yield valid("F.2", name, f"The gain estimator with {changed or 'scaled steps'}.", stream)
    extremes = {
        "smallest": {"gradient": 1, "clip": 1, "epsilon_bits": 16, "limit": 1, "precision": 1},
        "largest": {"gradient": 3, "clip": 2048, "epsilon_bits": 0, "limit": 127},
        "sign-only": {"sign_only": 1, "clip": 9},
    }
    for name, changed in changes.items():
        joint = estimator("recursive-joint", **changed, **extremes.get(name, {}))
        stream = moving([tool("three-way"), joint], brighter)
        yield valid("F.3", name, f"The joint estimator: {name}.", stream)
    stream = moving([tool("three-way"), estimator("recursive")])
    yield valid("F.4", "no-gain", "A switch between frame and displaced difference.", stream)
    stream = moving([tool("two-way"), estimator("recursive-gain")], brighter, "444")
    yield valid("F.1", "chroma", "Chroma is scaled about 128.", stream)
    stream = pel_stream(19, 14, "mono", [tool("two-way"), estimator("recursive-gain")])
    stream.picture("A", WILD).picture("B", SENT, levels_y=uniform(0, 30))
    yield valid("F.1", "clip", "Amplified samples pass white.", stream)
    three = [estimator(name) for name in ("recursive-gain", "recursive-joint", "recursive")]
    for name, elements in (("mixed", brighter), ("wild", WILD | {"labels_*": 1})):
        stream = moving([tool("three-way"), *three], elements, "420")
        yield valid("F.4", f"three-estimators-{name}", "All three estimators at once.", stream)


FAMILIES = (levels, predictors, descents, references, interpolators, gains)
