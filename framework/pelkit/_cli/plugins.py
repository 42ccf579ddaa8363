"""`pelkit plugins`."""

import dataclasses
import inspect
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from pelkit._cli import flags
from pelkit._formats.finding import formats
from pelkit._lab.reference import option_reference, summary_of
from pelkit._lab.scaffold import FORMAT_HOOK, HOOKS, new_plugin
from pelkit._model.errors import ConfigError
from pelkit._plugins.config import DEFAULT_PRESET, configure
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.mix import gives_of, needs_of
from pelkit._plugins.options import options_of, unknown_name
from pelkit._plugins.registry import registry
from pelkit._runtime.terminal import plain, print_json, print_table
from pelkit_spec.headers import Hook

app = typer.Typer()
group = typer.Typer(name="plugins", invoke_without_command=True)
app.add_typer(group)
for _commands in registry().collect("plugin_commands"):
    group.add_typer(_commands)


@group.callback()
def plugins(
    context: typer.Context, plugin: flags.Plugins = None, as_json: flags.Json = False
) -> None:
    """List, show, create and check plugins."""
    if context.invoked_subcommand is None:
        list_plugins(as_json=as_json)


@group.command("list")
def list_plugins(plugin: flags.Plugins = None, as_json: flags.Json = False) -> None:
    """List the presets, tools and formats that are installed."""
    known = registry()
    presets = [
        {"name": name, "summary": known.presets[name].summary} for name in sorted(known.presets)
    ]
    tools = [_outline(tool) for hook in reversed(Hook) for tool in known.tools_of(hook).values()]
    readable = [_format_outline(name) for name in formats()]
    if as_json:
        listing = {"presets": presets, "tools": tools, "formats": readable}
        print_json(listing | {"failures": known.failures})
        return
    default = {DEFAULT_PRESET: " (the default)"}
    rows = [
        (preset["name"], preset["summary"] + default.get(preset["name"], "")) for preset in presets
    ]
    print_table(("preset", "what it is"), rows)
    print()
    print_table(
        ("hook", "tool", "what it does"), [(t["hook"], t["name"], t["summary"]) for t in tools]
    )
    print()
    print_table(("format", "what it is"), [(each["name"], each["summary"]) for each in readable])


@group.command()
def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A tool, a preset or a format.")],
    plugin: flags.Plugins = None,
    as_json: flags.Json = False,
) -> None:
    """Show a tool's hook, paper and options, or a preset's settings."""
    known = registry()
    if name not in (names := {*known.tools, *known.presets, *formats()}):
        raise ConfigError(unknown_name("tool or preset", name, names))
    format = _format_outline(name) if name in formats() else None
    tool = _details(known.tools[name]) if name in known.tools else None
    config = configure(name) if name in known.presets else None
    if as_json:
        preset = config and dataclasses.asdict(config)
        print_json({"tool": tool, "preset": preset, "format": format})
        return
    if tool:
        _print_tool(tool)
    if format:
        print(plain(f"{name}: format\n{format['summary']}\n\nPlugin: {format['plugin']}"))
    if config:
        print(plain(f"# preset {name}: {known.presets[name].summary}\n{config.to_toml()}"), end="")


@group.command()
def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The tool's name, and the folder's.")],
    hook: Annotated[str, flags.flag(metavar="H", help=f"One of {', '.join(HOOKS)}.")],
    as_json: flags.Json = False,
) -> None:
    """Write an installable package with a working tool or format and its tests."""
    with flags.as_usage():
        names = new_plugin(Path(name), hook)
    file = Path(name, f"{names['module']}.py")
    if as_json:
        print_json({"folder": name, "file": file, **names})
        return
    tool, quoted = names["name"], shlex.quote(str(file))
    lines = [
        f"Wrote the {names['hook']} {tool}. Edit {file}, then:",
        f"  pelkit plugins check {tool} --plugin {quoted}",
    ]
    if names["hook"] == FORMAT_HOOK:
        lines += [
            f"  python {quoted} sample.tiny",
            f"  pelkit inspect sample.tiny --plugin {quoted}",
        ]
    else:
        mixes = f"--with {names['preset']} --with '{names['preset']} {names['setting']}={tool}'"
        lines.append(f"  pelkit compare --plugin {quoted} {mixes}")
    print(plain("\n".join(lines)))


@group.command()
def options(plugin: flags.Plugins = None) -> None:
    """Print every setting, preset and option as Markdown."""
    print(plain(option_reference()), end="")


def _outline(tool: type[Tool]) -> dict[str, Any]:
    origin = registry().origins["tool", tool.name]
    return {"name": tool.name, "hook": tool.hook, "summary": summary_of(tool), "plugin": origin}


def _format_outline(name: str) -> dict[str, Any]:
    summary = inspect.cleandoc(formats()[name].__doc__ or "").partition("\n")[0]
    return {"name": name, "summary": summary, "plugin": registry().origins["format", name]}


def _details(tool: type[Tool]) -> dict[str, Any]:
    options = [
        {
            "name": found.name,
            "default": None if found.default is dataclasses.MISSING else found.default,
            "allowed": found.allowed,
            "help": found.help,
            "in_stream": tool.decoder_side and not found.encoder_only,
        }
        for found in options_of(tool).values()
    ]
    required = any(found.default is dataclasses.MISSING for found in options_of(tool).values())
    return {
        **_outline(tool),
        "description": inspect.cleandoc(tool.__doc__ or ""),
        "paper": tool.paper,
        "decoder_side": tool.decoder_side,
        "needs": [] if required else sorted(needs_of(tool())),
        "gives": [] if required else sorted(gives_of(tool())),
        "options": options,
    }


def _print_tool(tool: dict[str, Any]) -> None:
    sides = "encoder and decoder" if tool["decoder_side"] else "encoder only"
    lines = [f"{tool['name']}: {tool['hook']} ({sides})", tool["description"], ""]
    facts = {"Paper": tool["paper"], "Plugin": tool["plugin"]}
    facts |= {"Needs": ", ".join(tool["needs"]), "Gives": ", ".join(tool["gives"])}
    print(plain("\n".join([*lines, *(f"{key}: {text}" for key, text in facts.items() if text)])))
    if tool["options"]:
        print()
        columns = ("name", "default", "allowed", "help")
        rows = [[found[column] for column in columns] for found in tool["options"]]
        print_table(("option", "default", "allowed", "meaning"), rows)
