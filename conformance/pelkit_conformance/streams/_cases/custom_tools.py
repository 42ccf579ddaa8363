"""Custom tools (clause 3.3), and the declarations of their elements (clauses 5.1 and 5.2).

No decoder has these tools, so the valid streams are unsupported. A validator still parses them.
"""

from dataclasses import replace
from itertools import cycle
from typing import Any

from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._case import Cases, invalid, valid
from pelkit_conformance.streams._values import anything
from pelkit_spec.elements import CELL_SIZES, Category, Element, Kind
from pelkit_spec.headers import STREAM_HOOKS, Hook, ToolEntry
from pelkit_spec.syntax.sequence import sequence_fields

MAX_PARAMETER = (1 << 63) - 1
LIST = Element("list", Kind.INTEGERS, -9, 9, pictures="ABC")
GRID = replace(LIST, name="grid", cell=4)
LABELS = replace(GRID, name="labels", kind=Kind.MASK, minimum=0, maximum=7)
RUNS = replace(LABELS, name="runs", kind=Kind.RUNS, cell=1)
VECTORS = replace(GRID, name="pairs", kind=Kind.VECTORS, depth=2)
LEVELS = replace(GRID, name="levels", kind=Kind.COEFFICIENTS)
PARTITION = replace(GRID, name="sizes", kind=Kind.PARTITION, minimum=2, maximum=6)


def custom(*elements: Element, name: str = "suite/unknown", **more: Any) -> ToolEntry:
    return ToolEntry(more.pop("hook", Hook.LOOP_FILTER), name, elements=elements, **more)


def unparsed(*tools: ToolEntry, **settings: Any) -> StreamBuilder:
    """A stream whose picture lacks the tools' elements: the fault comes before they are read."""
    payload = StreamBuilder().picture("A").units()[2].payload
    return StreamBuilder(16, 16, "mono", tools, **settings).picture("A", payload=payload[3:])


def tools() -> Cases:
    for hook in STREAM_HOOKS:
        stream = StreamBuilder(16, 16, "mono", [custom(hook=hook)])
        stream.picture("A", payload=b"" if hook == Hook.ENTROPY_CODER else bytes).picture("frozen")
        yield valid("3.3", f"custom-{hook}", f"A custom {hook}.", stream)
    widest = custom(
        *(
            replace(GRID, name=f"e{index}", cell=cell, category=category)
            for index, cell, category in zip(
                range(32), cycle(CELL_SIZES), cycle(Category), strict=False
            )
        ),
        name="Az09_.-/" + "a-9".ljust(55, "z"),
        parameters=(MAX_PARAMETER, -MAX_PARAMETER) * 32,
    )
    others = [custom(name=f"suite/{index}") for index in range(11)]
    stream = StreamBuilder(16, 16, "mono", [widest, *others]).picture("A")
    yield valid("3.3", "custom-most", "The most tools, elements and parameters.", stream)


def declarations() -> Cases:
    elements = (
        replace(LIST, name="z" * 63, minimum=-32767, maximum=32767, depth=4096, variant=15),
        replace(LIST, name="a", minimum=32767, maximum=32767, category=Category.FILTERS),
        replace(GRID, name="lowest", minimum=-32767, maximum=-32767, cell=64, plane=2),
        replace(GRID, name="deep", minimum=-40, maximum=-2, depth=8, presence_values=0xFFFF),
        replace(LIST, name="never", pictures="", references=4, presence_values=0),
        replace(GRID, name="wide", minimum=-20, maximum=20, cell=2),
        replace(LABELS, presence="wide", presence_values=0x8005, context="deep"),
        RUNS,
        replace(RUNS, name="later_runs", variant=4, context="labels", plane=1),
        replace(PARTITION, presence="labels"),
        replace(VECTORS, size="sizes", plane=1),
        replace(LEVELS, size="sizes", plane=2),
        replace(LEVELS, name="zeros", minimum=0, maximum=0, cell=32),
    )
    for coder in ("huffman", "arithmetic"):
        stream = StreamBuilder(70, 38, "422", [tool(coder), custom(*elements)])
        stream.picture("A", {element.name: anything for element in elements})
        yield valid("5.1", f"declarations-{coder}", "Elements of every kind and range.", stream)


def broken_tools() -> Cases:
    names = {"empty-namespace": "/a", "empty-name": "a/", "capital": "a/B", "slashes": "a/b/c"}
    names |= {
        "first-character": "!/a",
        "last-character": "~/a",
        "space": "a /b",
        "delete": "\x7f/a",
    }
    for fault, name in names.items():
        yield invalid(
            "3.3", f"name-{fault}", f"A tool is named {name!r}.", unparsed(custom(name=name))
        )
    many = [replace(LIST, name=f"e{index}", pictures="") for index in range(33)]
    for name, entries in (
        ("17-tools", [custom(name=f"suite/{index}") for index in range(13)]),
        ("33-elements", [custom(*many)]),
        ("65-parameters", [custom(parameters=(0,) * 65)]),
        ("large-parameter", [custom(parameters=(MAX_PARAMETER + 1,))]),
        ("small-parameter", [custom(parameters=(-MAX_PARAMETER - 1,))]),
    ):
        yield invalid("3.3", name, f"A header has {name.replace('-', ' ')}.", unparsed(*entries))
    yield invalid(
        "9.2", "custom", "A custom tool is not in profile full.", unparsed(custom(), profile=4)
    )
    yield invalid("3.3", "hook-6", "A custom tool's hook is 6.", rewritten({"hook": 6}, {}))
    no_slash = {"name": {"length": 1, "characters": b"a"}}
    yield invalid("3.3", "name-no-namespace", "A tool is named 'a'.", rewritten(no_slash, {}))


def rewritten(tool_fields: dict[str, Any], element_fields: dict[str, Any]) -> StreamBuilder:
    """A stream with a custom tool of one unused element, in which some fields are replaced."""
    entry = custom(replace(GRID, pictures=""))
    listed = sequence_fields(unparsed(entry).sequence)["tools"]
    listed[-1]["custom"]["declarations"][0] |= element_fields
    listed[-1]["custom"] |= tool_fields
    return unparsed(entry, fields={"tools": listed})


def broken_declarations() -> Cases:
    for field, values in (
        ("kind", (6,)),
        ("minimum", (-32768, 32768)),
        ("maximum", (-32768, 32768)),
        ("depth", (0, 4097)),
        ("plane", (3,)),
        ("references", (5,)),
    ):
        for value in values:
            name = f"declared-{field}-{value}".replace("--", "-minus-")
            yield invalid(
                "5.1", name, f"A declaration's {field} is {value}.", rewritten({}, {field: value})
            )
    for name, element in {
        "empty-name": replace(LIST, name=""),
        "digit-first": replace(LIST, name="9a"),
        "capital": replace(LIST, name="aB"),
        "link-name": replace(GRID, context="A"),
        "empty-range": replace(LIST, minimum=10),
        "deep-grid": replace(GRID, depth=9),
        "list-of-labels": replace(LABELS, cell=0),
        "list-with-link": replace(LIST, context="mask"),
        "deep-mask": replace(LABELS, depth=2),
        "mask-from-1": replace(LABELS, minimum=1),
        "mask-to-0": replace(LABELS, maximum=0),
        "mask-to-8": replace(LABELS, maximum=8),
        "runs-to-8": replace(RUNS, maximum=8),
        "runs-with-presence": replace(RUNS, presence="mask"),
        "runs-with-size": replace(RUNS, size="sizes"),
        "shallow-vectors": replace(VECTORS, depth=1),
        "lopsided-vectors": replace(VECTORS, minimum=-8),
        "lopsided-levels": replace(LEVELS, minimum=-8),
        "small-transform": replace(LEVELS, cell=2),
        "large-transform": replace(LEVELS, cell=64),
        "chroma-partition": replace(PARTITION, plane=1),
        "partition-from-3": replace(PARTITION, minimum=3),
        "partition-to-7": replace(PARTITION, maximum=7),
    }.items():
        stream = unparsed(custom(replace(element, pictures="")))
        yield invalid("5.1", name, f"A declaration has a fault: {name.replace('-', ' ')}.", stream)


def broken_links() -> Cases:
    for name, elements in {
        "same-name": (LIST, LIST),
        "named-mask": (replace(GRID, name="mask"),),
        "later-link": (replace(GRID, presence="labels"), LABELS),
        "absent-link": (replace(LABELS, pictures="B"), replace(GRID, context="labels")),
        "link-to-list": (LIST, replace(GRID, presence="list")),
        "link-to-levels": (LEVELS, replace(GRID, context="levels")),
        "size-of-labels": (LABELS, replace(GRID, size="labels")),
    }.items():
        summary = f"A picture's elements have a fault: {name.replace('-', ' ')}."
        yield invalid("5.2", name, summary, unparsed(custom(*elements)))
    stream = unparsed(tool("deblock"), tool("deblock"))
    yield invalid("5.2", "same-tool-twice", "A tool with an element is listed twice.", stream)
    lists = [replace(LIST, name=f"e{index}", depth=4096) for index in range(12)]
    yield invalid("9.1", "values", "A picture holds too many values.", unparsed(custom(*lists)))


FAMILIES = (tools, declarations, broken_tools, broken_declarations, broken_links)
