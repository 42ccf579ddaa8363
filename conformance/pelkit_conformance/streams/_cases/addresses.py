"""Clause 7.7, and grids of integers under Huffman codes."""

from pelkit_conformance.streams._builder import tool
from pelkit_conformance.streams._case import Cases, invalid, valid
from pelkit_conformance.streams._content import clusters, pel_stream, tokens
from pelkit_conformance.streams._values import any_size, anything, at
from pelkit_spec.syntax.huffman_codes import Token

ADDRESSINGS = ("run-length", "absolute", "differential")
COUNT_TABLE, DIFFERENCE_TABLE = 3, 4


def addressings() -> Cases:
    shifting = at(dict.fromkeys(enumerate((0, 7, 15, 8, 0, 1, 31, 31)), 1))
    for addressing, name in enumerate(ADDRESSINGS):
        for shape, summary, size, labels in (
            ("noise", "short runs", (16, 8), anything),
            ("clusters", "clusters like those above", (50, 12), clusters),
            ("shifting", "one cell that moves from row to row", (32, 8), shifting),
            ("long", "long runs", (700, 3), at({(1, range(9, 700)): 2, (1, 8): 1})),
            ("column", "a grid of one column", (1, 9), anything),
        ):
            stream = pel_stream(*size, "mono", [tool("companded", addressing)])
            stream.picture("A", labels_y=0, level_steps=9)
            # Sent and compensable samples differ from the background, so that every label shows.
            stream.picture("B", labels_y=labels, levels_y=1, level_steps=9, has_background=1)
            yield valid("7.7", f"{name}-{shape}", f"With {name} addressing: {summary}.", stream)
    stream = pel_stream().picture("A", labels_y=1, levels_y=any_size)
    yield valid("A.3", "integers", "A grid of integers of every size.", stream)


def run(table: int, label: int, n: int = 0) -> Token:
    return Token(table, label << 5 | n)


def broken_addresses() -> Cases:
    """The grid has 5 columns and 2 rows. No sample is sent, so no levels follow."""
    one, two, none = (Token(COUNT_TABLE, count) for count in (1, 2, 0))
    cell = [run(0, 2), run(2, 0)]

    def address(column: int) -> Token:
        return Token(None, 0, column, 3)

    first_row = [one, Token(DIFFERENCE_TABLE, 15), address(0), *cell, one]
    for addressing, name, written in (
        (0, "label-3", [run(0, 3, 7), run(0, 0, 1)]),
        (0, "reserved-length", [Token(0, 31, 0, 26)]),
        (0, "same-label", [run(0, 2, 4), run(2, 2, 4)]),
        (0, "same-label-0", [run(0, 0, 4), run(0, 0, 4)]),
        (0, "past-the-series", [run(0, 2, 4), run(2, 0, 5)]),
        (1, "address-outside", [one, address(5), *cell, none]),
        (1, "touching-clusters", [two, address(0), *cell, address(1), *cell, none]),
        (1, "empty-cluster", [one, address(0), run(0, 0), none]),
        (1, "label-0-in-cluster", [one, address(0), run(0, 2), run(2, 0, 1), *cell, none]),
        (1, "same-label-in-cluster", [one, address(0), run(0, 2), run(2, 2), run(2, 0), none]),
        (1, "past-the-row", [one, address(4), run(0, 2, 1), run(2, 0), none]),
        (2, "no-similar", [one, Token(DIFFERENCE_TABLE, 8), *cell, none]),
        (2, "difference-16", [*first_row, Token(DIFFERENCE_TABLE, 16), address(0), *cell]),
        (2, "negative-address", [*first_row, Token(DIFFERENCE_TABLE, 6), *cell]),
    ):
        stream = pel_stream(5, 2, "mono", [tool("companded", addressing)])
        stream.picture("A", coding=tokens("labels_y", *written))
        yield invalid("7.7", name, f"A fault in the addresses: {name.replace('-', ' ')}.", stream)
    for name, elements in (
        ("level-256", {"levels_y": 256}),
        ("level-step-256", {"level_steps": 256}),
    ):
        stream = pel_stream(2, 2).picture("A", elements, labels_y=1)
        yield invalid("5.1", name, f"A value is out of range: {name.replace('-', ' ')}.", stream)


FAMILIES = (addressings, broken_addresses)
