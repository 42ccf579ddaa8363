"""Between a tool and its entry in the sequence header (clause 3.3)."""

import functools
import struct
from typing import Any

from pelkit._model.errors import ConfigError, MissingToolError, PluginError
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.options import Option, options_of
from pelkit._plugins.registry import registry
from pelkit_spec import limits
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import CUSTOM_NAME, Hook, SequenceHeader, ToolEntry
from pelkit_spec.tools import BY_NAME


@functools.lru_cache(maxsize=128)
def entry_of(tool: Tool) -> ToolEntry:
    """How a stream names a decoder-side tool."""
    sent = _sent_options(type(tool))
    values = tuple(_to_parameter(found, getattr(tool, found.name), tool.name) for found in sent)
    if tool.name in BY_NAME:
        return BY_NAME[tool.name].entry(*values)
    name = f"{tool.namespace}/{tool.name}"
    if not CUSTOM_NAME.fullmatch(name) or len(name) > limits.MAX_NAME_BYTES:
        raise PluginError(f"{name!r} must be at most 63 letters, digits, '.', '-' and '_'")
    elements = tuple(tool.elements())
    for element in elements:
        if rule := element.broken_rule():
            raise PluginError(f"{tool.name}: element {element.name!r} breaks the rule: {rule}")
    return ToolEntry(tool.hook, name, values, elements)


def tool_from(entry: ToolEntry) -> Any:
    """The installed tool that an entry names, with the entry's options."""
    kind = registry().tools_of(entry.hook).get(entry.name.rpartition("/")[2])
    if kind is None or entry.name not in (kind.name, f"{kind.namespace}/{kind.name}"):
        raise MissingToolError(
            f"the stream needs the {entry.hook} {entry.name}, which is not installed; "
            "install its package, or give its file with --plugin"
        )
    sent = _sent_options(kind)
    try:
        pairs = zip(sent, entry.parameters, strict=True)
        tool = kind(**{found.name: _from_parameter(found, value) for found, value in pairs})
    except (ConfigError, ValueError) as error:
        raise StreamError(f"the parameters do not suit {entry.name}: {error}", "3.3") from None
    if entry_of(tool) != entry:
        reason = f"the installed {entry.name} declares other elements than the stream's"
        raise MissingToolError(reason)
    return tool


def decoding_tools(sequence: SequenceHeader) -> Toolset:
    made = {hook: tuple(map(tool_from, sequence.tools_of(hook))) for hook in Hook}
    return Toolset(
        made[Hook.ENTROPY_CODER][0],
        made[Hook.PREDICTOR][0],
        made[Hook.INTERPOLATOR],
        made[Hook.RESIDUAL_CODER][0],
        made[Hook.LOOP_FILTER],
        made[Hook.ESTIMATOR],
    )


def _sent_options(kind: type[Tool]) -> list[Option]:
    """The options that a stream carries, in its order."""
    options = options_of(kind)
    if kind.name in BY_NAME:
        return [options[parameter.name] for parameter in BY_NAME[kind.name].parameters]
    return [found for found in options.values() if not found.encoder_only]


def _to_parameter(found: Option, value: Any, tool: str) -> int:
    if found.type is str and found.choices and not found.many and value is not None:
        return found.choices.index(value)
    if isinstance(value, float):
        return int(struct.unpack("<q", struct.pack("<d", value + 0.0))[0])
    if isinstance(value, int):
        return int(value)
    raise PluginError(
        f"{tool}.{found.name} cannot go into a stream: make it an int, float, bool or Literal, "
        "or mark it encoder_only"
    )


def _from_parameter(found: Option, value: int) -> Any:
    if found.type is str:
        return found.choices[value] if 0 <= value < len(found.choices) else value
    return struct.unpack("<d", struct.pack("<q", value))[0] if found.type is float else value
