"""Clause J.2: the loop filter `deblock`."""

from typing import Any

import numpy as np

from pelkit_conformance.reference._conventions import Array, Planes, enlarged
from pelkit_conformance.reference._job import Job
from pelkit_spec.headers import PictureType

OFF = -4


def within(value: Array, bound: Any) -> Array:
    clipped: Array = np.clip(value, -bound, bound)
    return clipped


def deblock(job: Job) -> Planes:
    """Clause J.2."""
    edges, steps = strengths_and_steps(job)
    filtered = []
    for plane, samples in enumerate(job.planes):
        offset = job.elements["deblock_offsets"][min(plane, 1)]
        job.record.note("J.1 deblocking")
        if offset == OFF:
            job.record.note("J.2 off")
            filtered.append(samples)
            continue
        rows, columns = samples.shape
        shift_y, shift_x = job.geometry.shifts(plane)
        job.record.note("J.2 extended plane", (rows | columns) & 7)
        job.record.note("J.2.2 offset", offset)
        job.record.note("J.2.2 subsampled plane", shift_x)
        scaled = (steps * (offset + 4)) >> 2
        whole = np.pad(samples, ((0, -rows % 8), (0, -columns % 8)), "edge")
        filter_edges(job, whole, edges[0], scaled, (shift_y, shift_x))
        filter_edges(job, whole.T, edges[1].T, scaled.T, (shift_x, shift_y))
        filtered.append(whole[:rows, :columns])
    return filtered


def strengths_and_steps(job: Job) -> tuple[Array, Array]:
    """Clause J.2.1: the strengths of the left and the top edges, and the steps."""
    rows, columns = job.geometry.grid(4)
    steps = job.state.get(
        "block steps", np.full((rows, columns), 8 * job.header.quantizer_quarters)
    )
    if "block edges" in job.state:
        job.record.note("J.2.1 strengths from a tool")
        return job.state["block edges"], steps
    is_sent = enlarged(job.elements["mask"], 4)[:rows, :columns]
    job.record.note("J.2.1 strengths from the mask", is_sent != is_sent[0, 0])
    job.record.note(f"J.2.1 type {job.header.type}", is_sent)
    touched = np.stack([is_sent | np.roll(is_sent, 1, 1), is_sent | np.roll(is_sent, 1, 0)])
    return touched * (2 if job.header.type == PictureType.A else 1), steps


def filter_edges(
    job: Job, samples: Array, strengths: Array, steps: Array, shifts: tuple[int, int]
) -> None:
    """Clause J.2.2: every vertical edge, in place. Transposed arrays give the horizontal ones."""
    first_lines = np.arange(samples.shape[0]) // 4 * 4
    edges = np.arange(8, samples.shape[1], 8)
    cells = np.ix_(
        np.minimum((first_lines << shifts[0]) // 4, steps.shape[0] - 1),
        np.minimum((edges << shifts[1]) // 4, steps.shape[1] - 1),
    )
    step, strength = steps[cells], strengths[cells]
    limit = np.where(strength > 0, (step * (strength + 3) + 256) >> 9, 0)
    flatness = np.minimum((step >> 4) + 6, (step >> 6) + 26)
    job.record.note("J.2.2 limits", limit)
    job.record.note("J.2.2 large step", (limit > 0) & (flatness < (step >> 4) + 6))
    p = [samples[:, edges - 1 - index] for index in range(4)]
    q = [samples[:, edges + index] for index in range(4)]
    new_p = filter_side(job, p, q, 1, limit, flatness)
    new_q = filter_side(job, q, p, -1, limit, flatness)
    for index in range(3):
        samples[:, edges - 1 - index] = new_p[index]
        samples[:, edges + index] = new_q[index]


def filter_side(
    job: Job, p: list[Array], q: list[Array], side: int, limit: Array, flatness: Array
) -> list[Array]:
    """Clause J.2.3: the new p0, p1 and p2. With `side` −1, p and q have been exchanged."""
    bend_p, bend_q = abs(p[2] - 2 * p[1] + p[0]), abs(q[2] - 2 * q[1] + q[0])
    delta = (side * (9 * (q[0] - p[0]) - 3 * (q[1] - p[1])) + 8) >> 4
    is_strong = (
        (8 * (bend_p + bend_q) < flatness)
        & (8 * (abs(p[3] - p[0]) + abs(q[3] - q[0])) < flatness)
        & (2 * abs(p[0] - q[0]) < 5 * limit)
    )
    is_weak = ~is_strong & (bend_p + bend_q < flatness) & (abs(delta) < 10 * limit)
    smooth = [
        (p[2] + 2 * p[1] + 2 * p[0] + 2 * q[0] + q[1] + 4) >> 3,
        (p[2] + p[1] + p[0] + q[0] + 2) >> 2,
        (2 * p[3] + 3 * p[2] + p[1] + p[0] + q[0] + 4) >> 3,
    ]
    changes = [is_strong * within(smooth[index] - p[index], 2 * limit) for index in range(3)]
    job.record.note("J.2.3 strong", changes)

    d = is_weak * side * within(delta, limit)
    second = within((((p[2] + p[0] + 1) >> 1) - p[1] + d) >> 1, limit >> 1)
    second *= is_weak & (4 * bend_p < flatness)
    job.record.note("J.2.3 weak", d)
    job.record.note("J.2.3 weak on the second sample", second)
    results = [p[0] + changes[0] + d, p[1] + changes[1] + second, p[2] + changes[2]]
    job.record.note("J.2.3 clip", [(result < 0) | (result > 255) for result in results])
    return [np.clip(result, 0, 255) for result in results]
