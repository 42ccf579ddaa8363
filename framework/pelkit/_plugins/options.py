"""Options: dataclass fields that know their help, their range and how to read typed text."""

import dataclasses
import difflib
import functools
import math
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from pelkit._model.errors import ConfigError

_Value = TypeVar("_Value")

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}
_MULTIPLIERS = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def option(
    default: _Value,
    help: str = "",
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: Sequence[object] = (),
    encoder_only: bool = False,
) -> _Value:
    """Declare an option of a tool: `radius: int = option(7, "how far to look", minimum=1)`.

    The stream carries the options of a decoder-side tool, except those marked `encoder_only`.
    """
    described = {"help": help, "minimum": minimum, "maximum": maximum}
    metadata = {**described, "choices": tuple(choices), "encoder_only": encoder_only}
    return dataclasses.field(default=default, metadata=metadata)


@dataclasses.dataclass(frozen=True)
class Option:
    """One option, as help texts and range checks see it. A list is `many` values of `type`."""

    name: str
    type: type
    default: Any
    optional: bool = False
    many: bool = False
    help: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[Any, ...] = ()
    encoder_only: bool = False

    @property
    def allowed(self) -> str:
        """The values that the option takes, in words."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if self.minimum is not None and self.maximum is not None:
            return f"{self.minimum} to {self.maximum}"
        if self.minimum is not None:
            return f"at least {self.minimum}"
        if self.maximum is not None:
            return f"at most {self.maximum}"
        return _TYPE_NAMES.get(self.type, f"a {self.type.__name__}")

    def accept(self, value: Any, owner: str = "") -> Any:
        """The value as the option's type, from a Python value or from text as typed."""
        label = f"{owner}.{self.name}" if owner else self.name
        nothing = value is None or (isinstance(value, str) and value.strip().lower() == "none")
        if nothing and (self.optional or self.many):
            return () if self.many else None
        if not self.many:
            return self._accept_one(value, label)
        if isinstance(value, str):
            value = [item for item in value.split(",") if item.strip()]
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(self._accept_one(item, label) for item in items)

    def _accept_one(self, given: Any, label: str) -> Any:
        value = _convert(given, self.type)
        if value is None:
            wanted = self.allowed if self.choices else _TYPE_NAMES.get(self.type, self.allowed)
            raise ConfigError(f"{label} must be {wanted}, got {given!r}")
        if isinstance(value, str) and value.lower() in self.choices:
            value = value.lower()
        too_low = self.minimum is not None and value < self.minimum
        too_high = self.maximum is not None and value > self.maximum
        if too_low or too_high or (self.choices and value not in self.choices):
            raise ConfigError(f"{label} must be {self.allowed}, got {value!r}")
        return value


def _convert(value: Any, kind: type) -> Any:
    """`value` as `kind`, or None if it is no such thing."""
    if isinstance(value, str):
        text = value.strip()
        if kind is bool:
            return _BOOLEANS.get(text.lower())
        value = _read_number(text) if kind in (int, float) else text
    if kind is bool:
        return bool(value) if value in (0, 1) else None
    if kind in (int, float):
        if isinstance(value, bool) or not isinstance(value, Real):
            return None
        if kind is int and isinstance(value, Integral):
            return int(value)
        number = float(value)
        exact = kind is float or number.is_integer()
        return kind(number) if math.isfinite(number) and exact else None
    return value if isinstance(value, kind) else None


def _read_number(text: str) -> float | None:
    """Reads 0.25, 1/4 and 1.15M."""
    try:
        if text[-1:] in _MULTIPLIERS:
            return round(float(text[:-1]) * _MULTIPLIERS[text[-1]], 3)
        numerator, _, denominator = text.partition("/")
        return float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        return None


@functools.cache
def options_of(owner: type) -> dict[str, Option]:
    """The options of a tool's class, or of any other dataclass."""
    hints = typing.get_type_hints(owner)
    fields = (field for field in dataclasses.fields(owner) if field.metadata.get("option", True))
    return {field.name: _describe(field, hints[field.name]) for field in fields}


def _describe(field: "dataclasses.Field[Any]", hint: Any) -> Option:
    """Unwrap the annotation from the outside in: `X | None`, `tuple[X, ...]`, `Literal[...]`."""
    details = dict(field.metadata)
    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        details["optional"] = type(None) in typing.get_args(hint)
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is tuple:
        details["many"], hint = True, typing.get_args(hint)[0]
    if typing.get_origin(hint) is Literal:
        details["choices"] = typing.get_args(hint)
        hint = type(details["choices"][0])
    return Option(field.name, typing.get_origin(hint) or hint, field.default, **details)


def check_options(instance: Any, owner: str = "") -> None:
    """Bring each option of a frozen dataclass to its type, and check its range."""
    for name, described in options_of(instance.__class__).items():
        object.__setattr__(instance, name, described.accept(getattr(instance, name), owner))


def by_option_name(owner: type, given: Mapping[str, Any], what: str) -> dict[str, Any]:
    """`given` under the options' own names: hyphens may stand for underscores."""
    known = options_of(owner)
    named = {name.strip().replace("-", "_"): value for name, value in given.items()}
    for name in named:
        if name not in known:
            raise ConfigError(unknown_name(what, name, known))
    return named


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    """A message that offers the nearest real name."""
    names = sorted(known)
    nearest = difflib.get_close_matches(name.lower(), names, 1)
    ending = f"; did you mean {nearest[0]}?" if nearest else "."
    choices = f"The choices are: {', '.join(names)}" if names else "There are none"
    return f"there is no {what} named {name!r}{ending} {choices}"
