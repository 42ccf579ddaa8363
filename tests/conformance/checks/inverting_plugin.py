"""A decoder-side tool with its own reference decoding and its own streams."""

import pelkit
from pelkit_conformance.reference import ReferenceTool
from pelkit_conformance.streams import Case, StreamBuilder, StreamGenerator
from pelkit_spec.headers import Hook, ToolEntry


class Invert(pelkit.LoopFilter):
    name = "invert"

    def filter(self, context, elements, picture):
        return pelkit.Picture((~plane for plane in picture.planes), picture.chroma)


def reference(job):
    return [255 - plane for plane in job.planes]


def cases():
    stream = StreamBuilder(tools=[ToolEntry(Hook.LOOP_FILTER, "user/invert")]).picture("A")
    yield Case("invert-grey", "Grey is inverted.", bytes(stream))
    yield Case("invert-cut", "The sequence end is missing.", bytes(stream)[:-10], breaks="3.1")


@pelkit.hookimpl
def pelkit_tools():
    return [Invert]


@pelkit.hookimpl
def pelkit_conformance():
    return [ReferenceTool("user/invert", reference), StreamGenerator("invert", cases)]
