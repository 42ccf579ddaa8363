"""Elements: the integer arrays in which tools give their side information (clause 5.1)."""

import re
from dataclasses import dataclass
from enum import StrEnum

from pelkit_spec import limits

__all__ = [
    "MASK",
    "MASK_CELL",
    "MAX_BLOCK_LOG2",
    "MAX_TRANSFORM_LOG2",
    "Category",
    "Element",
    "Kind",
]

ELEMENT_NAME = re.compile(rf"[a-z][a-z0-9_]{{0,{limits.MAX_NAME_BYTES - 1}}}")
CELL_SIZES = (0, 1, 2, 4, 8, 16, 32, 64)
MAX_BLOCK_LOG2 = 6
MAX_TRANSFORM_LOG2 = 5
MAX_LABEL = 7
MAX_VARIANT = 15
NONZERO = 0xFFFE


class Kind(StrEnum):
    """What an element's values are, which is all that an entropy coder knows of them."""

    INTEGERS = "integers"
    MASK = "mask"
    VECTORS = "vectors"
    COEFFICIENTS = "coefficients"
    RUNS = "runs"
    PARTITION = "partition"


class Category(StrEnum):
    """The heading under which an element's bits are counted."""

    OTHER = "other"
    GLOBAL_MOTION = "global motion"
    MASKS = "masks"
    VECTORS = "vectors"
    ADDRESSES = "addresses"
    COEFFICIENTS = "coefficients"
    MODES = "modes"
    FILTERS = "filters"


@dataclass(frozen=True)
class Element:
    """The declaration of one array of 16-bit integers in a picture.

    With `cell` 0 it is a list of `depth` values. Otherwise it is a grid of square cells over
    `plane`, shaped (rows, columns), or (rows, columns, depth) when `depth` is over 1. A grid of
    coefficients has one value a sample, each block's lying where the block does.

    `presence`, `size` and `context` name earlier grids. A cell is sent where the presence
    element's value v has bit min(|v|, 15) set in `presence_values`, and is 0 elsewhere. `size`
    names a partition: then one value, or one block of coefficients, is sent for each of its
    blocks. `context` only helps the entropy coder, as does `variant`.

    The element belongs to the picture types in `pictures` that have at least `references`
    references.
    """

    name: str
    kind: Kind
    minimum: int
    maximum: int
    cell: int = 0
    depth: int = 1
    plane: int = 0
    presence: str | None = None
    presence_values: int = NONZERO
    size: str | None = None
    context: str | None = None
    variant: int = 0
    pictures: str = "BC"
    references: int = 0
    category: Category = Category.OTHER

    @property
    def links(self) -> tuple[str, ...]:
        """The names of the earlier elements that this one depends on."""
        return tuple(name for name in (self.presence, self.size, self.context) if name)

    def broken_rule(self) -> str | None:
        """The first rule of clause 5.1 that this declaration breaks, in words."""
        return next((rule for holds, rule in self._rules() if not holds), None)

    def _rules(self) -> list[tuple[bool, str]]:
        kind, cell, top = self.kind, self.cell, limits.MAX_ELEMENT_VALUE
        deepest = limits.MAX_CELL_DEPTH if cell else limits.MAX_LIST_LENGTH
        scalar = kind not in (Kind.INTEGERS, Kind.VECTORS)
        labels = kind in (Kind.MASK, Kind.RUNS)
        names = (self.name, *self.links)
        return [
            (all(map(ELEMENT_NAME.fullmatch, names)), "names are made of a-z, 0-9 and _"),
            (-top <= self.minimum <= self.maximum <= top, f"the range lies within ±{top}"),
            (cell in CELL_SIZES, f"cell is one of {CELL_SIZES}"),
            (1 <= self.depth <= deepest, f"depth is 1 to {deepest}"),
            (0 <= self.plane <= 2, "plane is 0 to 2"),
            (0 <= self.presence_values <= 0xFFFF, "presence_values has 16 bits"),
            (0 <= self.variant <= MAX_VARIANT, f"variant is 0 to {MAX_VARIANT}"),
            (0 <= self.references <= limits.MAX_REFERENCES, "references is 0 to 4"),
            (set(self.pictures) <= set("ABC"), "pictures are A, B and C"),
            (cell > 0 or (kind == Kind.INTEGERS and not self.links), "a list is plain integers"),
            (not scalar or self.depth == 1, f"{kind} has depth 1"),
            (kind != Kind.VECTORS or self.depth == 2, "vectors have depth 2"),
            (
                kind not in (Kind.VECTORS, Kind.COEFFICIENTS) or self.minimum == -self.maximum,
                f"{kind} have a symmetric range",
            ),
            (
                not labels or (self.minimum == 0 and 1 <= self.maximum <= MAX_LABEL),
                f"{kind} ranges from 0 to at most {MAX_LABEL}",
            ),
            (kind != Kind.RUNS or not (self.presence or self.size), "runs cover every cell"),
            (
                kind != Kind.COEFFICIENTS or 4 <= cell <= 1 << MAX_TRANSFORM_LOG2,
                "coefficient cells are 4 to 32",
            ),
            (
                kind != Kind.PARTITION
                or (
                    self.plane == 0
                    and self.minimum == cell.bit_length() - 1
                    and self.maximum <= MAX_BLOCK_LOG2
                ),
                "a partition lies on luma and ranges from log2(cell) to at most 6",
            ),
        ]


MASK_CELL = 16
MASK = Element("mask", Kind.MASK, 0, 1, cell=MASK_CELL, pictures="ABC", category=Category.MASKS)
