"""The Wiener loop filter: filters that the encoder fits to each picture, and sends."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import Elements, LoopFilter, NewElements, Picture, PictureContext, PictureJob
from pelkit.toolkit import crop, pad
from pelkit_plugins.loop_filters import _taps
from pelkit_plugins.loop_filters._design import design, error_saved, merge_classes
from pelkit_plugins.loop_filters._distortion import error_per_bit, region_errors
from pelkit_spec.tools.loop_filters import (
    BLOCK_SIDE,
    CLASS_COUNT,
    CLASSES,
    FILTERS,
    INHERITED,
    REGIONS,
    SENT,
    TAP_COUNT,
    UNFILTERED,
)
from pelkit_spec.tools.spec import BLOCK_LOOP

#: One row a class: the taps, and then the bound's number.
Bank: TypeAlias = NDArray[np.int16]

_STATE = "wiener-loop"
_BOUND_NUMBERS = (0, 1)
_PRODUCTS_SHAPE = (_taps.PRODUCTS_SIDE, _taps.PRODUCTS_SIDE)
# About what a further filter, the map of classes, and switching on or off take to send.
_FILTER_BITS, _CLASS_MAP_BITS, _SWITCH_ON_BITS, _REGION_BITS = 70, 20, 8, 1


class Choice(NamedTuple):
    """What one plane is to do. `worth` is the squared error saved, less that of the bits."""

    worth: float
    source: int
    filters: NDArray[np.int16]
    classes: NDArray[np.int16]


class WienerLoop(LoopFilter):
    """Brings the picture nearer its original, by least-squares filters for classes of blocks."""

    name = _STATE
    paper = "Tsai et al., Adaptive Loop Filtering for Video Coding, 2013"

    def needs(self) -> tuple[str, ...]:
        return (BLOCK_LOOP,)

    def describe(self, job: PictureJob, elements: Elements, picture: Picture) -> NewElements:
        described: dict[str, NDArray[np.integer]] = {}
        for index, inputs in _inputs(picture, range(len(picture.planes))):
            described |= _describe_plane(job, index, inputs, picture.planes[index])
        return described

    def filter(self, context: PictureContext, elements: Elements, picture: Picture) -> Picture:
        planes, indices = list(picture.planes), range(len(picture.planes))
        sources = [set(elements[REGIONS[index].name].ravel().tolist()) for index in indices]
        banks = [_kept_bank(context, elements, index, sources[index]) for index in indices]
        context.state[_STATE] = banks
        active = [index for index in indices if sources[index] != {UNFILTERED}]
        for index, inputs in _inputs(picture, active):
            filtered = pad(planes[index], 0, BLOCK_SIDE).copy()
            for source in sources[index] - {UNFILTERED}:
                bank = banks[index] if source == SENT else _inherited(context, index, source)
                _apply(context, inputs, bank, elements[REGIONS[index].name] == source, filtered)
            planes[index] = crop(filtered, planes[index].shape)
        return Picture(planes, picture.chroma)


def _inputs(picture: Picture, indices: range | list[int]) -> Iterator[tuple[int, _taps.Inputs]]:
    guide = None
    for index in indices:
        if index == 0:
            yield index, _taps.luma_inputs(picture)
        else:
            guide = _taps.chroma_guide(picture) if guide is None else guide
            yield index, _taps.chroma_inputs(picture, index, guide)


def _kept_bank(context: PictureContext, elements: Elements, index: int, sources: set[int]) -> Bank:
    """Clause J.3.1: the filters that were sent if they are used, or else inherited ones."""
    if SENT not in sources:
        return _inherited(context, index, max(*sources, INHERITED))
    filters = np.array([elements[element.name] for element in FILTERS[index]])
    return filters if index else filters[elements[CLASSES.name]]


def _inherited(context: PictureContext, index: int, source: int) -> Bank:
    for reference in context.references[source - INHERITED :][:1]:
        if _STATE in reference.state:
            bank: Bank = reference.state[_STATE][index]
            return bank
    return np.zeros((1 if index else CLASS_COUNT, TAP_COUNT + 1), np.int16)


def _bound(context: PictureContext, number: int) -> int:
    """Clause J.3.4: the most that a neighbour counts as differing from the centre."""
    scaled = (abs(number) * context.quantizer_quarters >> 3) + 1
    return min(scaled, _taps.UNBOUNDED) if number else _taps.UNBOUNDED


def _apply(
    context: PictureContext,
    inputs: _taps.Inputs,
    bank: Bank,
    chosen: NDArray[np.bool_],
    filtered: NDArray[np.uint8],
) -> None:
    filters = bank.copy()
    filters[:, TAP_COUNT] = [_bound(context, number) for number in bank[:, TAP_COUNT].tolist()]
    _taps.filter_regions(*inputs, filters, chosen, filtered)


def _describe_plane(
    job: PictureJob, index: int, inputs: _taps.Inputs, plane: NDArray[np.uint8]
) -> dict[str, NDArray[np.integer]]:
    context, original, per_bit = job.context, job.source.planes[index], error_per_bit(job.context)
    everywhere = np.ones(context.geometry.grid(REGIONS[index].cell, index), bool)
    products = _correlations(context, inputs, original, everywhere)
    choices = [*_inherited_choices(context, index, products), _new_choice(index, products, per_bit)]
    choice = max(choices, key=lambda choice: choice.worth)
    regions = np.zeros(everywhere.shape, np.int16)
    if choice.worth > _SWITCH_ON_BITS * per_bit:
        filtered = np.empty_like(pad(plane, 0, BLOCK_SIDE))
        _apply(context, inputs, choice.filters[choice.classes], everywhere, filtered)
        gains = region_errors(original, plane) - region_errors(original, filtered)
        regions[_worthwhile(gains, per_bit)] = choice.source
    is_sent = int(SENT in regions)
    described: dict[str, NDArray[np.integer]] = {REGIONS[index].name: regions}
    filters = np.zeros((len(FILTERS[index]), TAP_COUNT + 1), np.int16)
    if is_sent:
        filters[: len(choice.filters)] = choice.filters
    described |= {element.name: row for element, row in zip(FILTERS[index], filters, strict=True)}
    return described if index else described | {CLASSES.name: choice.classes * is_sent}


def _worthwhile(gains: NDArray[np.int64], per_bit: float) -> NDArray[np.bool_]:
    """The regions to filter. Leaving some out costs bits, so it has to avoid a real loss."""
    avoidable = -int(gains[gains < 0].sum())
    if avoidable > gains.size * _REGION_BITS * per_bit:
        return gains > 0
    return np.full(gains.shape, gains.sum() > 0)


def _correlations(
    context: PictureContext,
    inputs: _taps.Inputs,
    original: NDArray[np.uint8],
    chosen: NDArray[np.bool_],
) -> NDArray[np.int64]:
    """The products of `taps.correlate`, by the bound's number and then by class."""
    classes = CLASS_COUNT if inputs.is_luma else 1
    products = np.zeros((len(_BOUND_NUMBERS), classes, *_PRODUCTS_SHAPE), np.int64)
    padded = pad(original, 0, BLOCK_SIDE)
    for number in _BOUND_NUMBERS:
        _taps.correlate(*inputs, padded, _bound(context, number), chosen, products[number])
    return products


def _inherited_choices(
    context: PictureContext, index: int, products: NDArray[np.int64]
) -> Iterator[Choice]:
    for source in range(INHERITED, INHERITED + len(context.references)):
        bank, worth = _inherited(context, index, source), 0.0
        for kind, row in enumerate(bank):
            worth += error_saved(products[row[TAP_COUNT], kind], row)
        yield Choice(worth, source, bank, np.arange(len(bank), dtype=np.int16))


def _new_choice(index: int, products: NDArray[np.int64], per_bit: float) -> Choice:
    """A filter for each group of classes. Groups that cannot pay for one share an empty one."""
    merged, groups = products.copy(), np.zeros(products.shape[1], np.int16)
    flat = merged.reshape(-1, *_PRODUCTS_SHAPE)
    merge_classes(flat, len(FILTERS[index]), _FILTER_BITS * per_bit, groups)
    names = sorted(set(groups.tolist()))
    filters = np.zeros((len(names), TAP_COUNT + 1), np.int16)
    worth = -_CLASS_MAP_BITS * per_bit * (len(names) > 1)
    for row, name in zip(filters, names, strict=True):
        best = 0.0
        for number in _BOUND_NUMBERS:
            tried = np.full(TAP_COUNT + 1, number, np.int16)
            if (found := design(merged[number, name], per_bit, tried)) > best:
                best, row[:] = found, tried
        worth += best
    return Choice(worth, SENT, filters, np.searchsorted(names, groups).astype(np.int16))
