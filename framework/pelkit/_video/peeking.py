"""Looking at the start of a file, even of a pipe, without using it up."""

import gzip
import io
import lzma
import zlib
from typing import Any, BinaryIO

from pelkit._model.errors import InputError


class _Rejoined(io.RawIOBase):
    """Bytes that were read already, followed by the rest of their file."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head = head
        self._read = getattr(rest, "read1", rest.read)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        data = self._head[: len(buffer)] or self._read(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


def peek(file: BinaryIO, count: int) -> tuple[bytes, BinaryIO]:
    """The next `count` bytes, and a file that still starts with them.

    That file's `read` gives fewer bytes than asked for only at the end.
    """
    head = b""
    while len(head) < count and (more := file.read(count - len(head))):
        head += more
    if isinstance(file, io.BufferedReader | io.BufferedRandom | io.BytesIO) and file.seekable():
        file.seek(-len(head), io.SEEK_CUR)
        return head, file
    return head, io.BufferedReader(_Rejoined(head, file))


def bytes_left(file: BinaryIO) -> int | None:
    """How much of the file is still to be read; None for a pipe or a device."""
    if not file.seekable():
        return None
    here = file.tell()
    end = file.seek(0, io.SEEK_END)
    file.seek(here)
    return end - here if end else None


class _Unzipped(io.RawIOBase):
    """The content of an xz or gzip file, as a pipe: seeking would mean unpacking it again."""

    def __init__(self, file: gzip.GzipFile | lzma.LZMAFile, name: str) -> None:
        self._file = file
        self._name = name

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        try:
            return self._file.readinto1(buffer)
        except (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"cannot unpack {self._name}: {error}") from error


def unzipped(file: BinaryIO, name: str, *, is_xz: bool) -> BinaryIO:
    packed = lzma.LZMAFile(file) if is_xz else gzip.GzipFile(fileobj=file, mode="rb")  # noqa: SIM115
    return io.BufferedReader(_Unzipped(packed, name))
