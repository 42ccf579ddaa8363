"""The small pieces that the reports share."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from pelkit._runtime.terminal import print_table


class JsonList:
    """Prints `{"key": [items...], ...}` as the items come, so that a long list takes no memory."""

    def __init__(self, key: str) -> None:
        self._before = f'{{\n  "{key}": [\n    '
        self._is_empty = True

    def add(self, items: list[Any]) -> None:
        if items:
            print(self._before, ",\n    ".join(map(json.dumps, items)), sep="", end="")
            self._before, self._is_empty = ",\n    ", False

    def close(self, rest: Mapping[str, Any]) -> None:
        print(self._before.rstrip() + "]" if self._is_empty else "\n  ]", end="")
        print("," + json.dumps(rest, indent=2, default=str)[1:] if rest else "\n}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def spans(ranges: Iterable[range]) -> str:
    """Such as `3, 8 to 15`."""
    return ", ".join(f"{r[0]} to {r[-1]}" if len(r) > 1 else str(r[0]) for r in ranges)


def pairs(ranges: Iterable[range]) -> list[list[int]]:
    """For JSON: each range's first number, and the one after its last."""
    return [[each.start, each.stop] for each in ranges]


def print_bits(bits: Mapping[str, float], title: str, heading: str = "category") -> None:
    total = sum(bits.values()) or 1
    ranked = sorted(bits.items(), key=lambda item: -item[1])
    rows = ([name, f"{part:,.0f}", f"{part / total:.1%}"] for name, part in ranked)
    print()
    print_table([heading, "bits", "share"], rows, title)
