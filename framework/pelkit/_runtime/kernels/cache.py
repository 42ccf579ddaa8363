"""Keeps machine code on disk, one file for each key. No fault of the disk is an error here.

A file is a checksum and then the code. It is written under another name and renamed, and one that
fails its checksum counts as absent, so the next compilation replaces it.
"""

import errno
import logging
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, sleep
from typing import BinaryIO

_CHECKSUM_BYTES = 4
# Far more than any kernel takes. It ends the wait for a process that is stopped, as by Ctrl-Z.
_LOCK_TIMEOUT_SECONDS = 180.0
_LOCK_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Entry:
    """The place of one kernel's code in one folder."""

    path: Path

    def read(self) -> bytes | None:
        try:
            contents = self.path.read_bytes()
        except OSError:
            return None
        checksum, code = contents[:_CHECKSUM_BYTES], contents[_CHECKSUM_BYTES:]
        return code if checksum == self._checksum(code) else None

    def is_writable(self) -> bool:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # A full disk still lets an empty file be made.
            with self._temporary(b"\0"):
                return True
        except OSError:
            return False

    def write(self, code: bytes) -> None:
        try:
            with self._temporary(self._checksum(code) + code) as temporary:
                temporary.replace(self.path)
        except OSError as error:
            logging.getLogger("pelkit").debug("cannot write %s: %s", self.path, error)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other process that compiles this kernel.

        The lock only saves work, so where it cannot be had, the work goes on without it.
        """
        path = self.path.with_suffix(".lock")
        with ExitStack() as stack:
            with suppress(OSError):
                _lock(stack.enter_context(path.open("ab")))
                stack.callback(_remove, path)
            yield

    def _checksum(self, code: bytes) -> bytes:
        """It covers the key too, so that no other kernel's file passes."""
        return zlib.crc32(code, zlib.crc32(os.fsencode(self.path.name))).to_bytes(_CHECKSUM_BYTES)

    @contextmanager
    def _temporary(self, contents: bytes) -> Iterator[Path]:
        path = self.path.with_suffix(f".{os.urandom(6).hex()}.tmp")
        try:
            path.write_bytes(contents)
            yield path
        finally:
            _remove(path)


def _lock(file: BinaryIO) -> None:
    """A POSIX record lock ends with its process, and unlike `flock` no forked child inherits it."""
    if sys.platform == "win32":
        return
    import fcntl

    deadline = monotonic() + _LOCK_TIMEOUT_SECONDS
    while monotonic() < deadline:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EAGAIN):
                raise
        sleep(_LOCK_POLL_SECONDS)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
