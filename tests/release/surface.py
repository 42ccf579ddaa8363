"""The public surface, one fact a line. Running this adds to `surface.txt`, and never removes."""

import dataclasses
import enum
import importlib
import inspect
import json
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import typer.main

import pelkit
from pelkit._cli.main import make_app
from pelkit._plugins.registry import _Registrations
from pelkit.scenes import Scene

ROOT = Path(__file__).resolve().parents[2]
RELEASED = Path(__file__).with_name("surface.txt")

_PACKAGES = ("bitstream_spec", "conformance", "framework", "plugins")
_PROTOCOLS = {"__bytes__", "__call__", "__enter__", "__getitem__", "__iter__", "__len__"}
# What the modules of the `.pel` format share. `docs/inspecting.md` leaves these out too.
_INTERNAL = re.compile(
    r"pelkit\.inspector\.Unit\.(areas|bytes_by_category|coding|drop_parse|has_elements|header_\w+"
    r"|may_hide_a_border|offset_of|payload_(offset_bits|reading)|position|salvaged_elements|sequence_\w+)"
)
_PAPER = "--preset global-motion"
_REPORTS = (
    f"demo in.y4m {_PAPER}",
    f"encode in.y4m -o a.pel {_PAPER} --still 1",
    "decode a.pel -o a.y4m",
    "decode cut.pel -o cut.y4m --conceal",
    "transcode a.pel -o b.pel --entropy-coder arithmetic",
    "repair cut.pel -o c.pel",
    "motion in.y4m --frames 2",
    "inspect a.pel",
    "inspect cut.pel",
    "inspect a.pel --picture 1",
    "inspect a.pel --trace --picture 1",
    "inspect a.pel --diff b.pel",
    "validate a.pel",
    "validate cut.pel",
    "plugins list",
    "plugins show full",
    "plugins show global-motion",
    "plugins new mine --hook estimator",
    "plugins check three-step",
    "compare in.y4m --with global-motion --with replenishment --quick",
    "reproduce --list",
    "conformance run --name 3-2-chroma-* --decoder 'cp {input} {output}'",
)


def released(kind):
    lines = RELEASED.read_text("utf-8").splitlines()
    return {line.removeprefix(f"{kind} ") for line in lines if line.startswith(f"{kind} ")}


def python_facts():
    for module in _public_modules():
        for name in module.__all__:
            yield from _facts_of(f"{module.__name__}.{name}", getattr(module, name))
    yield from (f"hook {name}" for name in vars(_Registrations) if name.startswith("pelkit_"))


def tool_facts():
    yield from (f"preset {name}" for name in pelkit.plugins.presets())
    for name, tool in pelkit.plugins.tools().items():
        yield f"{name}: {tool.hook}"
        # A saved config leaves out the options that have their defaults.
        yield from (f"{name}.{each.name} = {each.default!r}" for each in dataclasses.fields(tool))


def command_facts(command=None, path="pelkit"):
    command = command or typer.main.get_command(make_app())
    yield path
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"{path} argument {at}: {each.name}" for at, each in enumerate(arguments))
    for each in command.params:
        if each not in arguments:
            value = "" if each.is_flag else " VALUE" + "..." * each.multiple
            yield from (f"{path} {flag}{value}" for flag in each.opts + each.secondary_opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_facts(inner, f"{path} {name}")


def json_facts():
    with tempfile.TemporaryDirectory() as folder:
        clip, cut = Path(folder, "in.y4m"), Path(folder, "cut.pel")
        pelkit.write_video(Scene(64, 48, pan=(1, 0), noise=2).video(10), clip)
        pelkit.encode(clip, cut, "global-motion")
        cut.write_bytes(cut.read_bytes()[:-30])
        for report in _REPORTS:
            command = [sys.executable, "-m", "pelkit", *shlex.split(report), "--json"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert done.stdout, done.stderr
            yield from (f"{report}: {key}" for key in _keys(json.loads(done.stdout)))


FACTS = {"python": python_facts, "tool": tool_facts, "command": command_facts, "json": json_facts}


def _public_modules():
    for folder in _PACKAGES:
        for file in sorted((ROOT / folder).rglob("*.py")):
            name = ".".join(file.relative_to(ROOT / folder).with_suffix("").parts)
            name = name.removesuffix(".__init__")
            if "._" not in name and re.search("^__all__", file.read_text("utf-8"), re.M):
                yield importlib.import_module(name)


def _facts_of(name, thing):
    yield name
    if inspect.isclass(thing) and thing.__module__.startswith("pelkit"):
        yield from _class_facts(name, thing)
    elif inspect.isfunction(inspect.unwrap(thing) if hasattr(thing, "py_func") else thing):
        yield from _call_facts(name, thing)


def _class_facts(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
        return
    own = [base for base in kind.__mro__ if base.__module__.startswith("pelkit")]
    yield from (f"{name} is a {base.__name__}" for base in own[1:] if base.__name__[0] != "_")
    if inspect.isabstract(kind):
        yield f"{name} must define {', '.join(sorted(kind.__abstractmethods__))}"
    elif any({"__init__", "__new__"} & vars(base).keys() for base in own):
        yield from _call_facts(name, kind)
    for member in {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}:
        hidden = member.startswith("_") or _INTERNAL.fullmatch(f"{name}.{member}")
        if member in _PROTOCOLS or not hidden:
            yield f"{name}.{member}"
            if inspect.isroutine(found := getattr(kind, member, None)) and callable(found):
                yield from _call_facts(f"{name}.{member}", found)


def _call_facts(name, function):
    """What a call must give, and then each thing that it may, so that more can be added."""
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}({each.replace(annotation=each.empty)})"
        elif each.default is each.empty:
            required.append(f"{each.name}=" if each.kind is each.KEYWORD_ONLY else each.name)
        else:
            plain = isinstance(each.default, bool | int | float | str | None)
            default = json.dumps(each.default) if plain else "..."
            where = "*" if each.kind is each.KEYWORD_ONLY else place
            yield f"{name}({where}: {each.name}={default})"
    yield f"{name}({', '.join(required)})"


def _keys(data, path=""):
    if isinstance(data, dict):
        # A key with a space is data, such as a feature's name.
        for key in (key for key in data if " " not in key):
            yield f"{path}.{key}"
            yield from _keys(data[key], f"{path}.{key}")
    elif isinstance(data, list):
        for item in data:
            yield from _keys(item, f"{path}[]")


if __name__ == "__main__":
    known = {f"{kind} {fact}" for kind, now in FACTS.items() for fact in {*released(kind), *now()}}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(known)), "utf-8")
