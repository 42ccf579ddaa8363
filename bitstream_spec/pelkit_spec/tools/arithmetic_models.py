"""Clause D.3: which set of contexts codes an element, and the state in which that set starts."""

import functools
import json
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import Element, Kind
from pelkit_spec.headers import PictureType
from pelkit_spec.tools import arithmetic

__all__ = ["Model", "are_twins", "initial_state", "is_wide", "model_of", "prior_terms"]

PRIORS_FILE = "arithmetic_priors.json"
# A row of the priors: the weight, what A and C pictures add, the slope, and the variance.
NEUTRAL_ROW = (0, 0, 0, 0, 128)
WEIGHT_SHIFT = 10
VARIANCE_SHIFT = 8

_CONTEXT_COUNTS = {
    "runs": arithmetic.RUN_CONTEXTS,
    "luma": arithmetic.BLOCK_CONTEXTS,
    "chroma": arithmetic.BLOCK_CONTEXTS,
}


class Model(NamedTuple):
    family: str
    variant: int

    @property
    def name(self) -> str:
        return f"{self.family}/{self.variant}"

    @property
    def context_count(self) -> int:
        return _CONTEXT_COUNTS.get(self.family, arithmetic.VALUE_CONTEXTS)

    @property
    def is_shared(self) -> bool:
        """Whether an element goes on from the state that the picture's last such element left."""
        return self.variant > 0 or self.family == "chroma"


def model_of(element: Element) -> Model:
    if element.kind == Kind.RUNS:
        return Model("runs", 0)
    if element.kind == Kind.COEFFICIENTS:
        return Model("chroma" if element.plane else "luma", element.variant)
    if element.kind == Kind.INTEGERS and element.cell < 2:
        listed = "list" if element.minimum <= 0 <= element.maximum else "differences"
        return Model("samples" if element.cell else listed, element.variant)
    return Model(element.kind.value, element.variant)


def is_wide(element: Element) -> bool:
    """Whether magnitudes go in buckets that widen, and not one by one."""
    lowest, highest = element.minimum, element.maximum
    reach = max(-lowest, highest) if lowest <= 0 <= highest else highest - lowest
    return reach > arithmetic.MAX_NARROW


def are_twins(earlier: Element, element: Element) -> bool:
    """Whether two elements of coefficients are the two chroma planes, sample for sample."""
    return (earlier.plane, element.plane, earlier.cell) == (1, 2, element.cell)


def prior_terms(picture_type: PictureType, quantizer_quarters: int) -> tuple[int, int, int, int]:
    """What the first four columns of the priors are multiplied by."""
    coarseness = min(max((quantizer_quarters**2).bit_length() - 11, -6), 6)
    return 1, int(picture_type == PictureType.A), int(picture_type == PictureType.C), coarseness


@functools.lru_cache(maxsize=512)
def initial_state(model: Model, terms: tuple[int, int, int, int]) -> NDArray[np.int64]:
    """The weight and the variance of each context in turn. Read-only."""
    state = state_from(prior_rows(model), terms)
    state.flags.writeable = False
    return state


def state_from(rows: NDArray[np.int64], terms: tuple[int, int, int, int]) -> NDArray[np.int64]:
    weights = rows[:, :4] @ np.array(terms) << WEIGHT_SHIFT
    return np.stack([weights, rows[:, 4] << VARIANCE_SHIFT], axis=1).ravel()


@functools.cache
def prior_rows(model: Model) -> NDArray[np.int64]:
    priors = _priors()
    listed = priors.get(model.name) or priors.get(Model(model.family, 0).name)
    rows = np.tile(np.array(NEUTRAL_ROW, np.int64), (model.context_count, 1))
    if listed:
        numbered = np.array(listed)
        rows[numbered[:, 0]] = numbered[:, 1:]
    return rows


@functools.cache
def _priors() -> dict[str, list[list[int]]]:
    text = (resources.files("pelkit_spec") / "tables" / PRIORS_FILE).read_text()
    priors: dict[str, list[list[int]]] = json.loads(text)
    return priors
