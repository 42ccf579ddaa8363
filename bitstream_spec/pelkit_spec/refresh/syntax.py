"""A Construct definition as a syntax table."""

import importlib
import re
from collections.abc import Collection, Iterator
from typing import Any

from construct import Array, IfThenElse, Renamed, RepeatUntil, Struct

from pelkit_spec.syntax.fields import Choice, Field

_Row = tuple[str, ...]
_INDENT = "    "


def syntax_table(path: str, shown_elsewhere: Collection[str]) -> str:
    """The table of `module.NAME`, then those of its named parts that no chapter shows."""
    module, _, name = path.rpartition(".")
    defined = vars(importlib.import_module(module))
    table = _Table({id(part): key for key, part in defined.items() if isinstance(part, Struct)})
    rows: list[_Row] = [("", "code", "values", "clause")]
    due = [name]
    for current in due:
        rows += [(f"{current.lower()}() {{",), *table.body(defined[current], _INDENT), ("}",)]
        called = (part for part in table.called if f"{module}.{part}" not in shown_elsewhere)
        due += [part for part in called if part not in due]
    return "\n".join(["```text", *_aligned(rows), "```"])


class _Table:
    def __init__(self, names: dict[int, str]) -> None:
        self._names = names
        self.called: dict[str, None] = {}

    def body(self, struct: Any, indent: str) -> Iterator[_Row]:
        for member in struct.subcons:
            yield from self._rows(member, "", indent)

    def _rows(self, syntax: Any, name: str, indent: str) -> Iterator[_Row]:
        if isinstance(syntax, Renamed):
            yield from self._rows(syntax.subcon, syntax.name or name, indent)
        elif isinstance(syntax, Field):
            yield from _field_rows(syntax, indent + name)
        elif part := self._names.get(id(syntax)):
            self.called[part] = None
            label = f"{name}: " if name and name not in part.lower() else ""
            yield (f"{indent}{label}{part.lower()}()",)
        elif isinstance(syntax, Struct):
            yield from self.body(syntax, indent)
        elif isinstance(syntax, IfThenElse):
            yield (f"{indent}if {_plain(syntax.condfunc)}",)
            yield from self._rows(syntax.thensubcon, name, indent + _INDENT)
        elif isinstance(syntax, Array):
            yield (f"{indent}repeat {_plain(syntax.count)} times",)
            yield from self._rows(syntax.subcon, "", indent + _INDENT)
        elif isinstance(syntax, RepeatUntil):
            condition = _plain(syntax.predicate).replace("obj_", str(syntax.subcon.name))
            yield (f"{indent}repeat until {condition}",)
            yield from self._rows(syntax.subcon, "", indent + _INDENT)
        else:
            yield indent + name, syntax.mnemonic, "", syntax.clause


def _field_rows(field: Field, label: str) -> Iterator[_Row]:
    if isinstance(field, Choice):
        values = [f"{number}: {choice}" for number, choice in enumerate(field.choices)]
    elif field.minimum == field.maximum:
        values = [str(field.minimum)]
    else:
        values = [f"{_number(field.minimum)} to {_number(field.maximum)}"]
    yield label, _plain(field.mnemonic), values[0], field.clause
    yield from (("", "", value, "") for value in values[1:])


def _number(value: int) -> str:
    bits = value.bit_length()
    if bits <= 16 or abs(value) != (1 << bits) - 1:
        return str(value)
    return f"2^{bits} - 1" if value > 0 else f"1 - 2^{bits}"


def _plain(expression: Any) -> str:
    """`(this['a'] > 0)` becomes `a > 0`."""
    text = re.sub(r"this(?:\['\w+'\])*\['(\w+)'\]", r"\1", str(expression))
    return re.sub(r"^\((.*)\)$", r"\1", text).replace("sum_(", "Sum(")


def _aligned(rows: list[_Row]) -> Iterator[str]:
    widths = [max(len(row[index]) for row in rows if len(row) > index) for index in range(4)]
    for row in rows:
        yield "   ".join(map(str.ljust, row, widths)).rstrip()
