"""The option reference, in Markdown, from what is registered."""

import dataclasses
import inspect
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pelkit._plugins.config import Config
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.options import Option, options_of
from pelkit._plugins.registry import registry
from pelkit_spec.headers import Hook

_OPENING = """\
# Options

`pelkit plugins options > docs/options.md` writes this page from the code.

A setting is given as `--set gof=16`, and a tool's option as `--set TOOL.OPTION=VALUE`. In a TOML
config, settings stand at the top and a tool's options under `[TOOL]`. A preset edits the defaults
below; `pelkit plugins show PRESET` prints the result. The stream carries the options marked †."""


def summary_of(tool: type[Tool]) -> str:
    """The first paragraph of its docstring."""
    return inspect.cleandoc(tool.__doc__ or "").partition("\n\n")[0].replace("\n", " ")


def option_reference() -> str:
    return "\n\n".join(_paragraphs()) + "\n"


def _paragraphs() -> Iterator[str]:
    known = registry()
    presets = [(f"`{name}`", known.presets[name].summary) for name in sorted(known.presets)]
    yield from (_OPENING, "## Presets", _table(("preset", "what it is"), presets))
    yield from ("## Settings", _options_table(Config, in_stream=False))
    for hook in reversed(Hook):
        yield f"## {hook.replace('-', ' ').capitalize()}s"
        for name, tool in known.tools_of(hook).items():
            yield from (f"### `{name}`", summary_of(tool))
            if tool.paper:
                yield f"From {tool.paper}."
            if options_of(tool):
                yield _options_table(tool, tool.decoder_side)


def _options_table(owner: type, in_stream: bool) -> str:
    rows = [
        (
            f"`{found.name}`{' †' if in_stream and not found.encoder_only else ''}",
            _value_text(found.default),
            _allowed_text(found),
            found.help,
        )
        for found in options_of(owner).values()
    ]
    return _table(("name", "default", "allowed", "meaning"), rows)


def _allowed_text(option: Option) -> str:
    text = f"a list of {option.allowed}" if option.many else option.allowed
    return f"{text}, or none" if option.optional else text


def _value_text(value: Any) -> str:
    if value is dataclasses.MISSING:
        return "required"
    if isinstance(value, tuple):
        return ", ".join(map(_value_text, value)) or "none"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ([cell.replace("|", r"\|") for cell in row] for row in (header, *rows))
    first, *rest = (f"| {' | '.join(cells)} |" for cells in lines)
    return "\n".join([first, "|---" * len(header) + "|", *rest])
