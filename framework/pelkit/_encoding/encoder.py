"""The encoder that takes pictures and yields units."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor

from pelkit._ahead import map_ahead, read_ahead
from pelkit._coding.fields import weave_frame
from pelkit._coding.joining import CodedFrame, join_frames
from pelkit._config import Config
from pelkit._encoding.gof_pass import CodedGof
from pelkit._encoding.gof_task import GofTask, code_gof, start_gof
from pelkit._encoding.grouping import Group, group_frames
from pelkit._encoding.pictures import GofSetting
from pelkit._encoding.rate_control import budget_for
from pelkit._encoding.sequence import make_sequence
from pelkit._errors import ConfigError, InputError, notify
from pelkit._mix import make_tools
from pelkit._picture import Picture
from pelkit._pool import Pool, thread_count
from pelkit._remote import tasks_in_flight, with_plugins
from pelkit._stills import still_unit
from pelkit._video import Video
from pelkit_spec.buffer import BufferModel
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import VideoFormat
from pelkit_spec.headers import SequenceHeader
from pelkit_spec.syntax.pictures import build_gof_header
from pelkit_spec.syntax.sequence import build_sequence_header
from pelkit_spec.syntax.units import UnitType, build_unit


class Encoder:
    """Codes pictures of one format. A mix of tools that cannot work is refused on creation.

    The work is shared among `threads`, or goes GOF by GOF to `executor` if one is given. The bytes
    are the same either way.
    """

    def __init__(
        self,
        format: VideoFormat,
        config: Config,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self._config, self._executor, self._threads = config, executor, thread_count(threads)
        self._tools = make_tools(config)
        self._sequence = make_sequence(format, config, self._tools)

    def units(
        self,
        pictures: Iterable[Picture],
        *,
        stills: Mapping[int, bytes] | None = None,
        on_frame: Callable[[Picture, Picture], None] | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> Iterator[bytes]:
        """The stream, unit by unit.

        `stills` maps frame numbers to JPEG files. `on_frame` is given each original and what it
        decodes to, in display order. `progress` is told how many frames are done.
        """
        buffer, counter = BufferModel(self._sequence), _Progress(self._sequence, progress)
        ready: list[bytes] = []
        originals: dict[int, Picture] = {}

        def coded_frames() -> Iterator[CodedFrame]:
            for task, coded in self._code(self._tasks(pictures), counter):
                self._check_buffer(buffer, task, coded)
                ready.extend(_gof_units(task, coded, {} if stills is None else stills))
                yield from self._frames_of(task.setting.group, coded, originals)

        index = -1
        for index, decoded in join_frames(coded_frames()):
            yield from ready
            ready.clear()
            original = originals.pop(index)
            if on_frame is not None:
                on_frame(original, decoded)
        if index < 0:
            raise InputError("the video has no frames")
        yield build_unit(UnitType.SEQUENCE_END)

    def _tasks(self, pictures: Iterable[Picture]) -> Iterator[GofTask]:
        sequence, config = self._sequence, self._config
        header = build_unit(UnitType.SEQUENCE_HEADER, build_sequence_header(sequence))
        custom = any(tool.is_custom for tool in sequence.tools)
        hashes = custom if config.hashes is None else config.hashes
        previous_frames = frozen = 0
        for group in group_frames(Video(sequence.format, pictures), sequence, config):
            opening = header, build_unit(UnitType.GOF_HEADER, build_gof_header(group.header))
            budget = budget_for(sequence, group, previous_frames, 8 * sum(map(len, opening)))
            setting = GofSetting(sequence, self._tools, group, hashes)
            yield GofTask(setting, config, opening, budget if config.bitrate else None)
            previous_frames = group.header.frame_count
            frozen += group.header.frame_count - group.live_frames
        if frozen:
            notify(f"{frozen} frames after scene cuts are frozen; scene_cut=new-gof codes them")

    def _code(
        self, tasks: Iterator[GofTask], counter: "_Progress"
    ) -> Iterator[tuple[GofTask, CodedGof]]:
        if self._executor is not None:
            remote = with_plugins(self._executor, self._config.tool_names)
            ahead = tasks_in_flight(remote, self._threads)
            for task, coded in map_ahead(remote, code_gof, tasks, ahead):
                counter.add(len(coded.units))
                yield task, coded
            return
        with Pool(self._threads) as pool:
            started = ((task, start_gof(pool, task, counter.for_gof(task, pool))) for task in tasks)
            for task, finish in read_ahead(started, self._threads if self._threads > 1 else 0):
                yield task, finish()

    def _check_buffer(self, buffer: BufferModel, task: GofTask, coded: CodedGof) -> None:
        header_bytes, sizes = sum(map(len, task.opening)), [len(unit) for unit in coded.units]
        try:
            buffer.remove_gof(header_bytes, sizes)
        except StreamError:
            header = task.setting.group.header
            needed = (
                8 * (header_bytes + sum(sizes)) * self._sequence.format.rate / header.frame_count
            )
            raise ConfigError(
                f"a bitrate of {self._config.bitrate} bit/s cannot be met within the buffer: the "
                f"GOF at frame {header.first_frame} takes {round(needed)} bit/s at the least"
            ) from None

    def _frames_of(
        self, group: Group, coded: CodedGof, originals: dict[int, Picture]
    ) -> Iterator[CodedFrame]:
        sequence, header = self._sequence, group.header
        per_frame = sequence.pictures_per_frame
        for frame in range(header.frame_count):
            positions = range(frame * per_frame, (frame + 1) * per_frame)
            index = header.first_frame + frame
            originals[index] = weave_frame(sequence, [group.pictures[at] for at in positions])
            parts = tuple(coded.part(position, per_frame) for position in positions)
            yield CodedFrame(index, sequence, parts, frame == 0, not header.scene_cut)


def _gof_units(task: GofTask, coded: CodedGof, stills: Mapping[int, bytes]) -> list[bytes]:
    header = task.setting.group.header
    offsets = [at for at in range(header.frame_count) if header.first_frame + at in stills]
    extensions = [still_unit(at, stills[header.first_frame + at]) for at in offsets]
    return [*task.opening, *extensions, *coded.units]


class _Progress:
    """Counts coded pictures across threads, and stops those threads when the work is given up."""

    def __init__(self, sequence: SequenceHeader, report: Callable[[int], None] | None) -> None:
        self._per_frame, self._report = sequence.pictures_per_frame, report
        self._lock = threading.Lock()
        self._pictures = 0

    def add(self, pictures: int) -> None:
        with self._lock:
            self._pictures += pictures
            if self._report is not None:
                self._report(self._pictures // self._per_frame)

    def for_gof(self, task: GofTask, pool: Pool) -> Callable[[], None]:
        first_pass = iter(range(task.setting.group.header.frame_count * self._per_frame))

        def on_picture() -> None:
            pool.stop_if_closed()
            self.add(next(first_pass, None) is not None)

        return on_picture
