"""Annex A: a picture's payload under Huffman codes.

`HUFFMAN_PAYLOAD` takes the picture's `Layout` as the context's `layout`, and may take a `Coding`
as its `coding`. It parses the rest of the stream into the values of the elements, and builds it
from them.
"""

from typing import Any

from pelkit_spec.elements import Element, Kind
from pelkit_spec.jpeg_file import is_jpeg
from pelkit_spec.layout import KnownValues, Layout, Values
from pelkit_spec.syntax import huffman_blocks as kinds
from pelkit_spec.syntax.bits import BitReader, BitWriter
from pelkit_spec.syntax.fields import Alignment, Golomb, Syntax
from pelkit_spec.syntax.huffman_addresses import addressing_of
from pelkit_spec.syntax.huffman_blocks import Blocks, Grid, fold, unfold
from pelkit_spec.syntax.huffman_codes import (
    Coding,
    SymbolReader,
    read_table,
    write_table,
    write_tokens,
)
from pelkit_spec.syntax.jpeg import read_jpeg, write_jpeg

_BY_KIND: dict[Kind, type[Blocks]] = {
    Kind.INTEGERS: kinds.Integers,
    Kind.PARTITION: kinds.Partition,
    Kind.VECTORS: kinds.Vectors,
    Kind.COEFFICIENTS: kinds.Coefficients,
    Kind.MASK: kinds.Runs,
    Kind.RUNS: kinds.Runs,
}
# Its range is the element's, and is checked once the number is unfolded.
_LIST_NUMBER = Golomb("A.1", 0, 0)
_PADDING = "padding" / Alignment("A.1")


class HuffmanPayload(Syntax):
    """`vlc`: codes, to the end of the unit. With a trace, each is recorded as a `Symbol`."""

    mnemonic = "vlc"
    clause = "A.1"

    def _parse(self, stream: Any, context: Any, path: str) -> Values:
        layout, coding = _arguments(context)
        return (read_jpeg if is_jpeg(layout) else _read_plain)(stream, layout, coding)

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        layout, coding = _arguments(context)
        (write_jpeg if is_jpeg(layout) else _write_plain)(stream, layout, obj, coding)
        return obj


HUFFMAN_PAYLOAD = HuffmanPayload()


def _arguments(context: Any) -> tuple[Layout, Coding]:
    return context._params.layout, context._params.get("coding") or Coding()


def _blocks_of(layout: Layout, element: Element, values: KnownValues) -> Blocks:
    if element.kind == Kind.PARTITION:
        sides = layout.sides(element, values) * layout.present(element, values)
    else:
        sides = layout.blocks(element, values)
    return (addressing_of(element) or _BY_KIND[element.kind])(element, sides)


def _read_plain(bits: BitReader, layout: Layout, coding: Coding) -> Values:
    """Clause A.1."""
    values = layout.implied()
    for element in layout.elements:
        reader, found = SymbolReader(bits, element.name), layout.zeros(element)
        coding.partial[element.name] = found
        if not element.cell:
            _read_list(reader, element, found)
        elif (blocks := _blocks_of(layout, element, values)).cells:
            reader.tables = [read_table(reader) for _ in range(blocks.table_count)]
            coding.tables[element.name] = reader.tables
            coding.spare_skips[element.name] = reader.spare_skips
            blocks.read(reader, found)
        values[element.name] = found
    SymbolReader(bits).parse(_PADDING)
    bits.expect_end("the last element", "A.1")
    return values


def _read_list(reader: SymbolReader, element: Element, found: Grid) -> None:
    for index in range(element.depth):
        reader.begin()
        value = unfold(_LIST_NUMBER.read(reader.bits, None), element.minimum)
        reader.note("value", (index,), value, "A.1")
        found[index] = reader.checked(value, element.minimum, element.maximum)


def _write_plain(bits: BitWriter, layout: Layout, values: KnownValues, coding: Coding) -> None:
    for element in layout.elements:
        name = element.name
        if not element.cell:
            for value in values[name].tolist():
                _LIST_NUMBER.write(bits, fold(value, element.minimum), None)
        elif (blocks := _blocks_of(layout, element, values)).cells:
            tokens = list(blocks.tokens(values[name], coding.spare_skips.get(name, {})))
            tokens = coding.edit(element, tokens)
            tables = coding.tables_for(name, tokens, blocks.table_count, jpeg=False)
            write_tokens(bits, tokens, [write_table(bits, table) for table in tables])
    _PADDING.build_stream(0, bits)  # type: ignore[arg-type]
