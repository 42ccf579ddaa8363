"""Annex A, as far as profile global-motion reaches it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pelkit_conformance.streams._builder import StreamBuilder
from pelkit_conformance.streams._case import Cases, invalid, valid
from pelkit_conformance.streams._content import MASK, RESIDUAL, TEXTURE, bits, blocks, flat, tokens
from pelkit_conformance.streams._values import any_size, anything, at, sparse, uniform
from pelkit_spec.headers import Coverage
from pelkit_spec.syntax.huffman_codes import CodeTable, Coding, Token

Counts = Mapping[int, int]
DC_ONLY = {"coefficients_y": at({(0, 0): 9, (0, 8): 20, (8, 0): 3, (8, 8): 14})}


def longest_codes(counts: Counts, jpeg: bool) -> CodeTable:
    return CodeTable.of(dict.fromkeys(counts, 16))


def every_length(counts: Counts, jpeg: bool) -> CodeTable:
    """Lengths from 16 down to 1 as far as they fit, and the rest 16."""
    symbols = sorted(counts)
    shortest = 1 + max(len(symbols) - 12, 0).bit_length()
    return CodeTable.of({symbol: min(shortest + n, 16) for n, symbol in enumerate(symbols[::-1])})


def every_symbol(counts: Counts, jpeg: bool) -> CodeTable:
    return CodeTable.of({symbol: 8 + jpeg * (symbol > 100) for symbol in range(256)})


def falling_symbols(counts: Counts, jpeg: bool) -> CodeTable:
    return CodeTable(tuple((symbol, 9) for symbol in sorted(counts, reverse=True)))


def listed_twice(counts: Counts, jpeg: bool) -> CodeTable:
    return CodeTable(tuple((symbol, 10) for symbol in sorted(counts) * 2))


def grey(width: int = 16, height: int = 16, **settings: Any) -> StreamBuilder:
    return StreamBuilder(width, height, **settings).picture("A")


def plain_payloads() -> Cases:
    yield valid(
        "A.2", "dc-levels", "Four positive DC levels in a B picture.", grey().picture("B", DC_ONLY)
    )
    stream = grey().picture("B", coverage=Coverage.ALL)
    yield valid("A.2", "one-symbol", "Every table has one symbol, whose code has no bits.", stream)
    for fit in (longest_codes, every_length, every_symbol):
        name = fit.__name__.replace("_", "-")
        stream = grey(48, 32).picture("B", RESIDUAL | MASK, coding=Coding(fit=fit))
        yield valid("A.2", name, f"Odd code tables: {name}.", stream)
    stream = grey().picture("B", mask=0)
    yield valid("A.1", "no-block", "The mask is all 0, so the other grids take no bits.", stream)
    yield valid(
        "A.6", "one-run", "The mask is one run of ones.", grey(32, 32).picture("B", DC_ONLY, mask=1)
    )
    stream = grey(96, 48).picture("B", MASK, coefficients_y=blocks(9))
    yield valid("A.6", "runs", "A mask of several runs.", stream)
    mask = np.repeat([0, 1, 0, 1, 0], [64, 1, 65, 1, 269]).reshape(20, 20)
    stream = grey(320, 320).picture("B", mask=mask, coefficients_y=blocks(9))
    yield valid("A.3", "long-runs", "Runs of 64, 65 and 269 cells.", stream)
    stream = flat(64, 32).picture("B", vectors0=at({(2, 3, 1): 8, (3, 7, 1): -8}))
    yield valid("A.4", "sparse", "Two vectors, after long runs of zeros.", stream)


def series() -> Cases:
    for name, summary, levels in (
        (
            "negative-dc",
            "Negative DC levels.",
            at({(0, 0): -1, (0, 8): -2, (8, 0): -7, (8, 8): -8}),
        ),
        ("first-ac", "The first two AC levels.", at({(0, 1): 9, (1, 0): 4})),
        ("runs", "Short runs of zeros.", at({(1, 1): 9, (0, 3): 4, (3, 1): 7})),
        ("skip", "A run of over 16 zeros.", at({(3, 4): 9, (2, 11): 5})),
        ("last-place", "Only the last place has a level.", at({(7, 7): 9})),
        ("dense", "Every place has a level.", uniform(1, 3)),
        ("every-size", "Levels of every size.", sparse(any_size, 6)),
    ):
        yield valid("A.5", name, summary, grey().picture("B", coefficients_y=levels))
    skips = Coding(spare_skips={"coefficients_y": {0: 3, 1: 1}})
    summary = "Needless skips precede the end of a series."
    yield valid("A.5", "spare-skips", summary, grey().picture("B", DC_ONLY, coding=skips))


def jpeg_files() -> Cases:
    yield valid("A.7", "full-range", "A JFIF file.", flat(full_range=True))
    stream = StreamBuilder().picture("A", steps=uniform(1, 9), coefficients_y=uniform(-2, 2))
    yield valid("A.7", "steps", "Every step is different.", stream)
    for fit in (longest_codes, every_length, every_symbol, falling_symbols, listed_twice):
        name = fit.__name__.replace("_", "-")
        stream = StreamBuilder(16, 16, "420").picture("A", TEXTURE, coding=Coding(fit=fit))
        yield valid("A.7", name, f"Odd code tables in a JPEG file: {name}.", stream)
    stream = StreamBuilder(8, 8).picture("A", coefficients_y=at({(0, 0): 511, (0, 1): 255}))
    yield valid("A.7", "stuffing", "A scan holds the byte FF.", stream)
    levels = at({(0, 0): 2047, (0, 8): -2047, (0, 1): 1023, (9, 0): -1023})
    stream = StreamBuilder().picture("A", coefficients_y=levels)
    yield valid("A.7", "largest-levels", "The largest levels of a JPEG file.", stream)
    stream = StreamBuilder().picture("A", steps=anything, coefficients_y=at({(7, 7): 1}))
    yield valid("A.7", "last-place", "A block ends without the symbol for its end.", stream)


BROKEN_BLOCKS = (
    ("dc-size", "A DC symbol is 16.", [Token(0, 16, 0x8000, 16), Token(1, 0)]),
    ("symbol", "An AC symbol is 0x10.", [Token(0, 0), Token(1, 0x10), Token(1, 0)]),
    ("long-run", "A run leaves the block.", [Token(0, 0), *[Token(1, 0xF1, 1, 1)] * 4]),
    (
        "long-skip",
        "A skip ends with the block.",
        [Token(0, 0), Token(1, 0xE1, 1, 1), *[Token(1, 0xF0)] * 3],
    ),
)


def broken_series() -> Cases:
    for name, summary, written in BROKEN_BLOCKS:
        coding = tokens("coefficients_y", *written)
        stream = grey(8, 8).picture("B", coverage=Coverage.ALL, coding=coding)
        yield invalid("A.5", name, summary, stream)
        stream = StreamBuilder(8, 8).picture("A", coding=coding)
        yield invalid("A.5", f"{name}-in-jpeg", summary, stream)
    stream = grey(8, 8).picture("B", vectors0=0, coding=tokens("vectors0", Token(0, 0x21, 1, 1)))
    yield invalid("A.5", "long-run-of-vectors", "A run leaves the series of vectors.", stream)
    stream = grey().picture("B", mask=0, coding=tokens("mask", Token(None, 0, 0, 1), Token(0, 1)))
    yield invalid("A.6", "long-run", "A run is longer than the mask.", stream)
    coding = tokens("mask", Token(None, 0, 0, 1), Token(0, 84, 0, 26))
    yield invalid(
        "A.3", "symbol-84", "A number's symbol is 84.", grey().picture("B", mask=0, coding=coding)
    )
    coding = tokens("mask", Token(None, 0, 0, 1), Token(0, 83, (1 << 25) - 1, 25))
    yield invalid(
        "A.6", "longest-run", "A run has 2^26 cells.", grey().picture("B", mask=0, coding=coding)
    )


def broken_payloads() -> Cases:
    """Each payload is the mask's two tables, its first label, its run's length, and `zoom_pan0`."""
    for clause, name, summary, digits in (
        ("A.1", "padding", "The padding is not zero.", "0101 1 0 111 0000001"),
        ("A.1", "extra-byte", "A zero byte follows the elements.", "0101 1 0 111 0000000 00000000"),
        ("1.3", "no-elements", "The payload is empty.", ""),
        ("1.3", "cut-table", "The payload ends inside a table.", "011 1 0000"),
        ("1.3", "long-list-code", "A code has 65 leading zeros.", "0101 1 0" + "0" * 65 + "1" * 70),
        ("A.2", "symbol-256", "A table holds symbol 256.", "0101 010 00000000100000001 0 111"),
        ("A.2", "overfull", "Three codes have one bit.", "00100 10000 10000 10000 1 0 0 111"),
        ("A.2", "unused-code", "An unused code is read.", "011 10000 10001 1 0 11 111"),
        ("A.2", "empty-table", "A symbol of an empty table is read.", "1 1 0 111"),
    ):
        stream = grey().picture("B", coverage=Coverage.MASKED, payload=bits(digits))
        yield invalid(clause, name, summary, stream)


def changed(marker: int, offset: int, value: int) -> Callable[[bytes], bytes]:
    """An edit that sets the byte `offset` bytes after the start of a marker."""

    def edit(file: bytes) -> bytes:
        place = file.index(bytes([0xFF, marker])) + offset
        return file[:place] + bytes([value]) + file[place + 1 :]

    return edit


def broken_jpeg_files() -> Cases:
    edits: tuple[tuple[str, Callable[[bytes], bytes]], ...] = (
        ("start", changed(0xD8, 1, 0xD9)),
        ("comment", changed(0xFE, 4, 0x63)),
        ("length-of-steps", changed(0xDB, 3, 0x85)),
        ("number-of-steps", changed(0xDB, 69, 2)),
        ("progressive-frame", changed(0xC0, 1, 0xC2)),
        ("precision", changed(0xC0, 4, 12)),
        ("height", changed(0xC0, 6, 7)),
        ("width", changed(0xC0, 8, 7)),
        ("sampling", changed(0xC0, 11, 0x22)),
        ("marker-of-tables", changed(0xC4, 1, 0xCC)),
        ("length-of-tables", changed(0xC4, 3, 0x27)),
        ("class-of-table", changed(0xC4, 4, 1)),
        ("scan-header", changed(0xDA, 8, 62)),
        ("padding", changed(0xDA, 10, 0x3E)),
        ("byte-after-scan", lambda file: file[:-2] + b"\xff\0" + file[-2:]),
        ("end", changed(0xD9, 1, 0xD8)),
        ("missing-end", lambda file: file[:-2]),
        ("byte-after-end", lambda file: file + b"\0"),
    )
    for name, edit in edits:
        summary = f"A fault in a JPEG file: its {name.replace('-', ' ')}."
        yield invalid("A.7", name, summary, StreamBuilder(8, 8).picture("A", payload=edit))
    stream = StreamBuilder(8, 8, fields={"full_range": 1}).picture("A")
    yield invalid("A.7", "range", "A full-range picture lacks JFIF.", stream)
    stream = StreamBuilder(8, 8).picture("A", coefficients_y=at({(0, 1): 1024}))
    yield invalid("A.7", "ac-size", "An AC level has 11 bits.", stream)
    for name, summary, entries in (
        ("all-ones", "A table uses the code of all ones.", ((0, 1), (1, 1))),
        ("overfull", "Three codes have one bit.", ((0, 1), (1, 1), (2, 1))),
        ("many-codes", "A table has 257 codes.", tuple((n % 256, 9 + n % 2) for n in range(257))),
    ):
        coding = Coding(tables={"coefficients_y": [CodeTable(entries), CodeTable(((0, 1),))]})
        yield invalid("A.7", name, summary, StreamBuilder(8, 8).picture("A", coding=coding))


def values_out_of_range() -> Cases:
    stream = StreamBuilder(8, 8).picture("A", steps=at({127: 0}))
    yield invalid("5.1", "step-0", "A step of a JPEG file is 0.", stream)
    stream = StreamBuilder(8, 8).picture("A", coefficients_y=at({(0, 0): 2048}))
    yield invalid("5.1", "dc-2048", "A DC difference of a JPEG file is 2048.", stream)
    for name, elements in (
        ("level-2048", {"coefficients_y": at({(1, 1): 2048})}),
        ("level-minus-2048", {"coefficients_y": at({(0, 0): -2048})}),
        ("vector-511", {"vectors0": [511, 0]}),
        ("vector-minus-511", {"vectors1": [0, -511]}),
        ("zoom-minus-32768", {"zoom_pan0": [-32768, 0, 0]}),
        ("blend-2", {"blend": 2}),
    ):
        stream = grey(8, 8).picture("C", elements, references=(0, 0))
        yield invalid("5.1", name, f"A value is out of range: {name.replace('-', ' ')}.", stream)
    for value in (32768, 65537):
        code = format(2 * value, "b")
        stream = grey(8, 8).picture("B", payload=bits("11" + code.zfill(2 * len(code) - 1)))
        yield invalid("5.1", f"pan-{value}", f"A pan is {value}.", stream)


FAMILIES = (
    plain_payloads,
    series,
    jpeg_files,
    broken_series,
    broken_payloads,
    broken_jpeg_files,
    values_out_of_range,
)
