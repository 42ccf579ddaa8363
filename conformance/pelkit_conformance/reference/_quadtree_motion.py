"""Clause I.4: the motion of each block of a quadtree."""

from typing import NamedTuple, TypeAlias

from pelkit_conformance.reference._conventions import clip, sign
from pelkit_conformance.reference._job import Job
from pelkit_conformance.reference._quadtree_blocks import (
    BOTH,
    FIRST,
    INTRA,
    MERGE,
    Square,
    is_available,
    value_at,
)

MAX_VECTOR = 8191


class Vector(NamedTuple):
    reference: int
    dx: int
    dy: int


class Motion(NamedTuple):
    """The vectors on side 0 and on side 1, of which at least one is there."""

    first: Vector | None
    second: Vector | None

    def either(self, side: int) -> Vector:
        """Clause I.4."""
        return next(vector for vector in (self[side], self[1 - side]) if vector is not None)


# The motion of each 8×8 cell that has one, by (row, column).
Field: TypeAlias = dict[tuple[int, int], Motion]


class MotionField:
    """The field of one picture, which grows block by block. `distances` is D."""

    def __init__(self, job: Job, temporal: int) -> None:
        self.job = job
        self.distances = [job.header.position - each.position for each in job.references]
        self.cells: Field = {}
        self.collocated = self.collocated_reference() if temporal else None
        job.memory["field"] = self.cells, self.distances
        job.record.note("I.1 no temporal candidate", not temporal)

    def scale(self, vector: Vector, span: int, reference: int) -> Vector:
        """Clause I.4.1."""

        def scaled(component: int) -> int:
            product = component * self.distances[reference]
            result = sign(product * span) * ((abs(product) + abs(span) // 2) // abs(span))
            self.job.record.note("I.4.1 scaling", result != component)
            self.job.record.note("I.4.1 rounding", product % span != 0)
            self.job.record.note("I.4.1 clip", abs(result) > MAX_VECTOR)
            return clip(-MAX_VECTOR, MAX_VECTOR, result)

        return Vector(reference, scaled(vector.dx), scaled(vector.dy))

    def on_each_side(self, vector: Vector, span: int) -> Motion:
        """Clause I.4.2: a vector scaled to reference 0, and to reference 1 if there is one."""
        second = self.scale(vector, span, 1) if len(self.distances) > 1 else None
        return Motion(self.scale(vector, span, 0), second)

    def collocated_reference(self) -> int | None:
        """Clause I.4.2."""
        first_two = enumerate(self.job.references[:2])
        keeping = [index for index, reference in first_two if "field" in reference.memory]
        return min(keeping, key=lambda index: (abs(self.distances[index]), -index), default=None)

    def temporal_candidate(self, block: Square) -> Motion | None:
        """Clause I.4.2."""
        if self.collocated is None:
            return None
        cells, distances = self.job.references[self.collocated].memory["field"]
        motion = cells.get(((block.y + block.side // 2) >> 3, (block.x + block.side // 2) >> 3))
        if motion is None:
            return None
        vector = motion.either(int(self.distances[self.collocated] > 0))
        return self.on_each_side(vector, distances[vector.reference])

    def base(self, block: Square) -> Motion:
        """Clause I.4.2."""
        y, x, n = block
        around = (
            (y + n - 1, x - 1),
            (y - 1, x + n - 1),
            (y - 1, x + n),
            (y + n, x - 1),
            (y - 1, x - 1),
        )
        offered = [
            ("spatial", self.cells.get((row >> 3, column >> 3)))
            for row, column in around
            if is_available(self.job, (row, column), (y, x))
        ]
        offered.append(("temporal", self.temporal_candidate(block)))
        offered.append(("zero", self.on_each_side(Vector(0, 0, 0), 1)))
        first, second = next(motion for _, motion in offered if motion is not None)
        offered.append(("one-sided", Motion(first, None) if first else None))
        offered.append(("one-sided", Motion(None, second) if second else None))

        candidates: dict[Motion, str] = {}
        for source, motion in offered:
            if motion is not None:
                candidates.setdefault(motion, source)
        index = value_at(self.job, "candidate", block)
        chosen = list(candidates)[min(index, len(candidates) - 1)]
        block.note(self.job, f"I.4.2 {candidates[chosen]} candidate")
        block.note(self.job, "I.4.2 later candidate", happened=index > 0)
        block.note(self.job, "I.4.2 short list", happened=index >= len(candidates))
        return chosen

    def vector(self, block: Square, base: Motion, side: int) -> Vector:
        """Clause I.4.3: the vector of a side that the block's mode names."""
        is_far = value_at(self.job, f"far{side}", block) == 1 and side + 2 < len(self.distances)
        source = base.either(side)
        predicted = self.scale(source, self.distances[source.reference], side + 2 * is_far)
        differences = self.job.elements[f"difference{side}"][block.y >> 3, block.x >> 3].tolist()
        dx, dy = predicted.dx + differences[0], predicted.dy + differences[1]
        block.note(self.job, "I.4.3 far reference" if is_far else f"I.4.3 side {side}")
        block.note(self.job, "I.4.3 clip", happened=max(abs(dx), abs(dy)) > MAX_VECTOR)
        return Vector(
            predicted.reference,
            clip(-MAX_VECTOR, MAX_VECTOR, dx),
            clip(-MAX_VECTOR, MAX_VECTOR, dy),
        )

    def add(self, block: Square) -> Motion | None:
        """Clause I.4.3: the motion of the next block, unless that is intra."""
        mode = value_at(self.job, "mode", block)
        if mode == INTRA:
            return None
        motion = base = self.base(block)
        if mode != MERGE:
            if len(self.distances) == 1 and mode != FIRST:
                block.note(self.job, "I.4.3 only one reference")
                mode = FIRST
            first = self.vector(block, base, 0) if mode in (FIRST, BOTH) else None
            motion = Motion(first, None if mode == FIRST else self.vector(block, base, 1))
        for row in range(block.y >> 3, (block.y + block.side) >> 3):
            for column in range(block.x >> 3, (block.x + block.side) >> 3):
                self.cells[row, column] = motion
        return motion
