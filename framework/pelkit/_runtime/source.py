"""Reads a file at any offset, safely from threads and from forked processes."""

import functools
import io
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import BinaryIO, Self

from pelkit._model.errors import InputError
from pelkit._runtime.files import FileLike, describe, explained, open_input

_CHUNK_BYTES = 1 << 20


class Source:
    """The bytes of a file, counted from where it stood. It has no position of its own.

    A pipe is read only as far as is asked for, until its `size` is needed.
    """

    #: What to call the file in a message.
    name: str
    is_pipe: bool

    def __init__(self, file: BinaryIO, name: str | None = None) -> None:
        self.name, self.is_pipe = name or describe(file), not file.seekable()
        self._pipe = file if self.is_pipe else None
        self._held, self._held_from = bytearray(), 0
        if not self.is_pipe:
            self._use(file, file.tell())

    @property
    def size(self) -> int:
        """In bytes. To know it, a pipe is copied to a temporary file."""
        if self._pipe is not None:
            with explained(InputError, f"copy {self.name} to the temporary folder"):
                copy = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the source)
                weakref.finalize(self, copy.close)
                copy.write(self._held)
                shutil.copyfileobj(self._pipe, copy)
            self._use(copy, -self._held_from)
            self._pipe, self._held = None, bytearray()
        return self._size

    def read(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes; fewer at the end of the file."""
        if offset < self._held_from:
            raise InputError(f"{self.name} is a pipe, which can be read only once")
        if self._pipe is not None:
            return self._read_pipe(self._pipe, offset - self._held_from, count)
        try:
            # A false length must allocate no more than the file holds.
            count = min(count, self._size - offset)
            return self._read_at(count, self._origin + offset) if count > 0 else b""
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror or error}") from error

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        """The bytes from `start` up to `stop`, in bounded memory."""
        for offset in range(start, stop, _CHUNK_BYTES):
            yield self.read(offset, min(stop - offset, _CHUNK_BYTES))

    def forget(self, offset: int) -> None:
        """Nothing before `offset` will be read again, so a pipe need not hold it."""
        if self._pipe is not None and offset > self._held_from:
            del self._held[: offset - self._held_from]
            self._held_from = offset

    def _use(self, file: BinaryIO, origin: int) -> None:
        self._origin, self._size = origin, file.seek(0, io.SEEK_END) - origin
        self._read_at = _reader_of(file, self.name)

    def _read_pipe(self, pipe: BinaryIO, start: int, count: int) -> bytes:
        while (lacking := start + count - len(self._held)) > 0:
            if not (chunk := pipe.read(min(lacking, _CHUNK_BYTES))):
                break
            self._held += chunk
        return bytes(self._held[start : start + count])


def _reader_of(file: BinaryIO, name: str) -> Callable[[int, int], bytes]:
    """A function of count and offset. A file's own position is shared with every forked child."""
    if isinstance(getattr(file, "raw", file), io.FileIO) and hasattr(os, "pread"):
        file.flush()
        return lambda count, offset: os.pread(file.fileno(), count, offset)
    if type(file) is io.BytesIO:
        data = file.getvalue()
        return lambda count, offset: data[offset : offset + count]
    return functools.partial(_seek_and_read, file, name, threading.Lock(), os.getpid())


def _seek_and_read(
    file: BinaryIO, name: str, lock: threading.Lock, owner: int, count: int, offset: int
) -> bytes:
    if os.getpid() != owner:
        raise InputError(f"{name} cannot be shared with a forked process; open it by its path")
    with lock:
        file.seek(offset)
        return file.read(count)


class OpenSource(Source):
    """It opens what the user names. Unless closed, that stays open while any unit refers to it."""

    def __init__(self, source: FileLike) -> None:
        self._closing = ExitStack()
        super().__init__(self._closing.enter_context(open_input(source)), describe(source))

    def close(self) -> None:
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
