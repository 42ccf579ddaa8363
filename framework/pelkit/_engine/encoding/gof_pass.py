"""One pass over a GOF: picture after picture for rate control, or as tasks at one quantizer."""

import dataclasses
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from pelkit._engine.encoding.pictures import Draft, PictureCoder, Trial
from pelkit._engine.joining import Bridge, Part
from pelkit._engine.references import KeptPictures
from pelkit._plugins.hooks.contexts import PicturePlan, Reference
from pelkit._runtime.pool import Pool, Task
from pelkit._video.store import PictureStore
from pelkit_spec.headers import PictureHeader

# Drafts wait in memory to be written. This many reach past a hierarchy, to the next B picture.
_DRAFTS_AHEAD = 16


@dataclass
class CodedGof:
    """A GOF's picture units in coding order, and what they decode to."""

    pictures: PictureStore
    headers: list[PictureHeader] = dataclasses.field(default_factory=list)
    units: list[bytes] = dataclasses.field(default_factory=list)
    others: dict[int, Bridge | None] = dataclasses.field(default_factory=dict)

    def add(self, trial: Trial) -> None:
        self.headers.append(trial.header)
        self.units.append(trial.unit)
        if isinstance(trial.result, Reference):
            self.pictures.put(trial.header.position, trial.result.picture)
        else:
            self.others[trial.header.position] = trial.result

    def part(self, position: int, per_frame: int) -> Part:
        while self.others.get(position, True) is None:
            position -= per_frame
        return self.others.get(position) or self.pictures[position]


class GofPass:
    def __init__(self, coder: PictureCoder) -> None:
        sequence, group = coder.setting.sequence, coder.setting.group
        self._coder = coder
        self._kept = KeptPictures[Reference](sequence, group.header.frame_count)
        self.coded = CodedGof(PictureStore(sequence.geometry))

    def attempt(self, plan: PicturePlan, quantizer: float) -> Trial:
        """Code the next picture, and change nothing. `quantizer` is the GOF's."""
        references = self._kept.references(self._coder.header_for(plan))
        return self._coder.write(self._coder.draft(plan, quantizer, references))

    def accept(self, trial: Trial) -> None:
        result = trial.result
        self._kept.advance(trial.header, result if isinstance(result, Reference) else None)
        self.coded.add(trial)


def start_pass(
    pool: Pool,
    coder: PictureCoder,
    plans: list[PicturePlan],
    quantizer: float,
    on_picture: Callable[[], None],
) -> Task[CodedGof]:
    """Each picture is drafted once its references are, and written in coding order."""
    setting = coder.setting
    kept = KeptPictures[Task[Draft]](setting.sequence, setting.group.header.frame_count)

    def draft(plan: PicturePlan, references: tuple[Task[Any], ...]) -> Draft:
        return coder.draft(plan, quantizer, tuple(each.result().result for each in references))

    def write(before: Task[CodedGof], drafted: Task[Draft]) -> CodedGof:
        coded = before.result()
        coded.add(coder.write(drafted.result()))
        on_picture()
        return coded

    writings = deque([pool.submit(lambda: CodedGof(PictureStore(setting.sequence.geometry)))])
    previous: list[Task[Draft]] = []
    for plan in plans:
        header = coder.header_for(plan)
        references = kept.references(header)
        behind = [writings.popleft()] if len(writings) > _DRAFTS_AHEAD + pool.threads else []
        drafted = pool.submit(partial(draft, plan, references), (*references, *behind, *previous))
        writings.append(pool.submit(partial(write, writings[-1], drafted), (writings[-1], drafted)))
        kept.advance(header, drafted)
        # Estimators may learn from the pictures before, so they see them in coding order.
        previous = [drafted] if setting.tools.estimators else []
    return writings[-1]
