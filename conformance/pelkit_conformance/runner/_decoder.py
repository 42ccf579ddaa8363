"""The decoder under test: its command line, and one guarded run of it."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from pathlib import Path

from pelkit import ConfigError

INVALID_STATUS = 1
UNSUPPORTED_STATUS = 69  # EX_UNAVAILABLE of sysexits.h

_PLACEHOLDER = re.compile(r"\{([a-z]+)\}")
_PLACEHOLDERS = ("input", "output", "dump")
_SHELL_OPERATORS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
_POLL_SECONDS = 0.1
_MESSAGE_BYTES = 1 << 16
# Far more than any stream's frames and dumps, and still no danger to a disc.
_MAX_WRITTEN_BYTES = 1 << 30


@dataclass(frozen=True)
class Decoder:
    """A command line, which is split into words as a shell would split it, and run without one.

    Without `{input}` the stream comes on standard input, and without `{output}` the frames are
    taken from standard output. `{output}` ends in `suffix`. `{dump}` is a folder for stage dumps.
    """

    command: str
    timeout_seconds: float = 60.0
    suffix: str = ".yuv"
    invalid_statuses: tuple[int, ...] = (INVALID_STATUS,)
    unsupported_statuses: tuple[int, ...] = (UNSUPPORTED_STATUS,)

    def __post_init__(self) -> None:
        try:
            words = shlex.split(self.command)
        except ValueError as error:
            raise ConfigError(f"the decoder's command cannot be split: {error}") from None
        if not words:
            raise ConfigError("the decoder's command is empty")
        if operator := next(filter(_SHELL_OPERATORS.__contains__, words), None):
            raise ConfigError(
                f"the decoder runs without a shell, so {operator} means nothing; leave out "
                "{input} to read standard input, or {output} to write standard output"
            )
        for name in _PLACEHOLDER.findall(self.command):
            if name not in _PLACEHOLDERS:
                raise ConfigError(f"{{{name}}} is none of {{input}}, {{output}} and {{dump}}")
        if not self.timeout_seconds > 0:
            raise ConfigError(f"the time-out must be above 0, got {self.timeout_seconds}")
        if not re.fullmatch(r"(\.\w+)*", self.suffix):
            raise ConfigError(f"the suffix must look like .y4m, got {self.suffix!r}")
        if 0 in (*self.invalid_statuses, *self.unsupported_statuses):
            raise ConfigError("exit status 0 always means that the stream was decoded")

    def takes(self, placeholder: str) -> bool:
        return f"{{{placeholder}}}" in self.command

    def words(self, paths: Mapping[str, Path]) -> list[str]:
        return [
            _PLACEHOLDER.sub(lambda found: str(paths[found[1]]), word)
            for word in shlex.split(self.command)
        ]

    def shell_line(self, stream: Path) -> str:
        """What to type to repeat one case in the current folder."""
        output, dump = Path(stream.stem + self.suffix), Path(f"{stream.stem}-dump")
        line = shlex.join(self.words({"input": stream, "output": output, "dump": dump}))
        if self.takes("dump"):
            line = f"mkdir -p {shlex.quote(str(dump))} && {line}"
        if not self.takes("input"):
            line += f" < {shlex.quote(str(stream))}"
        return line if self.takes("output") else f"{line} > {shlex.quote(str(output))}"

    def check_installed(self) -> None:
        program = shlex.split(self.command)[0]
        if not shutil.which(program):
            hint = f"; try ./{program}" if shutil.which(f"./{program}") else ""
            raise ConfigError(f"the decoder {program} is not found, or cannot be run{hint}")


@dataclass(frozen=True)
class Outcome:
    """How a run ended. `stopped` says why the runner ended it; a negative status is a signal."""

    status: int
    stopped: str | None
    messages: str
    seconds: float
    output: Path
    dump: Path


def execute(decoder: Decoder, stream: Path, cancelled: threading.Event | None = None) -> Outcome:
    """Run the decoder on a stream that lies alone in a scratch folder, where all else goes too."""
    folder, started = stream.parent, time.perf_counter()
    paths = {"input": stream, "output": folder / f"output{decoder.suffix}", "dump": folder / "dump"}
    paths["dump"].mkdir()
    log = folder / "messages"
    with (
        (Path(os.devnull) if decoder.takes("input") else stream).open("rb") as source,
        log.open("ab") as errors,
        (log if decoder.takes("output") else paths["output"]).open("ab") as printed,
    ):
        words = decoder.words(paths)
        try:
            process = subprocess.Popen(
                words, stdin=source, stdout=printed, stderr=errors, start_new_session=True
            )
        except OSError as error:
            raise ConfigError(f"the decoder {words[0]} cannot start: {error.strerror}") from None
    try:
        stopped = _watch(process, folder, decoder.timeout_seconds, cancelled)
    finally:
        _end(process)
    messages = _tail(log).replace(f"{folder}{os.sep}", "")
    seconds = time.perf_counter() - started
    return Outcome(process.returncode, stopped, messages, seconds, paths["output"], paths["dump"])


def _watch(
    process: "subprocess.Popen[bytes]",
    folder: Path,
    timeout_seconds: float,
    cancelled: threading.Event | None,
) -> str | None:
    deadline = time.monotonic() + timeout_seconds
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(min(_POLL_SECONDS, timeout_seconds))
            return None
        if cancelled is not None and cancelled.is_set():
            raise CancelledError
        if time.monotonic() >= deadline:
            return f"still running after {timeout_seconds:g} s"
        if _written_bytes(folder) > _MAX_WRITTEN_BYTES:
            return f"still writing after {_MAX_WRITTEN_BYTES >> 20} MiB"


def _written_bytes(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with contextlib.suppress(OSError):  # the decoder may rename its files meanwhile
            total += path.stat().st_size
    return total


def _end(process: "subprocess.Popen[bytes]") -> None:
    """End the decoder and whatever it started, so that nothing outlives its case."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
    process.wait()


def _tail(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - _MESSAGE_BYTES, 0))
        return file.read().decode(errors="replace").strip()
