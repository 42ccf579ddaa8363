"""Clause D.1: the payload of the entropy coder `arithmetic`."""

import numpy as np

from pelkit_conformance.reference._arithmetic_levels import Levels
from pelkit_conformance.reference._arithmetic_runs import read_runs
from pelkit_conformance.reference._arithmetic_values import read_grid, read_list, read_partition
from pelkit_conformance.reference._conventions import Array
from pelkit_conformance.reference._elements import grid_of, linked_values
from pelkit_conformance.reference._job import Job
from pelkit_conformance.reference._range_decoder import RangeDecoder
from pelkit_spec.elements import Element, Kind

GRIDS = {Kind.PARTITION: ("D.5.2", read_partition), Kind.RUNS: ("D.6", read_runs)}


def arithmetic(job: Job) -> None:
    """Clause D.1."""
    decoder = RangeDecoder(job)
    job.record.note("D.1 arithmetic payload")
    earlier: Levels | None = None
    states = []
    for element in job.declared.values():
        decoder.select_model(element)
        if element.cell == 0:
            clause = "D.5.3"
            read_list(job, decoder, element)
        elif element.kind == Kind.COEFFICIENTS:
            clause = "D.7.4"
            earlier = Levels(job, decoder, element, earlier)
            earlier.read(links_of(job, element))
        else:
            clause, read = GRIDS.get(element.kind, ("D.5.1", read_grid))
            read(job, decoder, element, links_of(job, element))
        job.record.dump("symbols", element.name, clause, job.elements[element.name])
        states.append((decoder.range, decoder.offset, decoder.shifted))
    job.record.dump("coder", "state", "D.2.2", states)
    decoder.finish()


def links_of(job: Job, element: Element) -> Array:
    """Clause D.1: the link of each cell."""
    name = element.context or element.presence
    job.record.note("D.1 context link", element.context is not None)
    return linked_values(job, element, name) if name else np.zeros(grid_of(job, element), np.int64)
