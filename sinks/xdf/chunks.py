"""The chunks of an XDF file, whatever they hold. A damaged or unfinished file is no error."""

import gzip
import zlib
from collections.abc import Iterator
from enum import IntEnum
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from processors.errors import InputError
from sinks.system import limits

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_GZIP = b"\x1f\x8b"
_READ_BYTES = 2**20
_BROKEN_GZIP = (EOFError, zlib.error, gzip.BadGzipFile)


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6
    # No file holds these two: they stand for what could not be read.
    SKIPPED = -1
    """From here to the next boundary chunk."""
    UNREAD = -2
    """From here to the end. In a file that is still growing, resume at this offset."""


class FileChunk(NamedTuple):
    offset: int
    tag: int
    content: bytes = b""

    @property
    def stream_id(self) -> int:
        return int.from_bytes(self.content[:4], "little")

    @property
    def body(self) -> bytes:
        """What follows the stream's id."""
        return self.content[4:]


class _BoundedGzip(gzip.GzipFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._most = limits.unpacked_bytes(path.stat().st_size)

    def read(self, size: int | None = -1) -> bytes:
        return self._checked(super().read(size))

    def read1(self, size: int = -1) -> bytes:
        return self._checked(super().read1(size))

    def _checked(self, content: bytes) -> bytes:
        if self.tell() > self._most:
            raise InputError(
                f"it unpacks to more than {self._most:,} bytes, far more than EEG of its size "
                "does. If you trust it, unpack a copy and open that."
            )
        return content


def looks_like_xdf(head: bytes) -> bool:
    if head.startswith(_GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, len(MAGIC))
        except zlib.error:
            return False
    return head.startswith(MAGIC)


def read_chunks(path: Path, offset: int = len(MAGIC)) -> Iterator[FileChunk]:
    """Every whole chunk from `offset` on. Offsets count uncompressed bytes."""
    with path.open("rb") as probe:
        compressed = probe.read(len(_GZIP)) == _GZIP
    with _BoundedGzip(path) if compressed else path.open("rb") as file:
        try:
            file.seek(offset)
            while width := file.read(1):
                if content := _content(file, width[0]):
                    yield FileChunk(offset, int.from_bytes(content[:2], "little"), content[2:])
                    offset += 1 + width[0] + len(content)
                elif resumed := _after_boundary(file, offset):
                    yield FileChunk(offset, Tag.SKIPPED)
                    offset = file.seek(resumed)
                else:
                    yield FileChunk(offset, Tag.UNREAD)
                    return
        except _BROKEN_GZIP:
            yield FileChunk(offset, Tag.UNREAD)


def _content(file: BufferedIOBase, width: int) -> bytes | None:
    if width not in (1, 4, 8):
        return None
    left = int.from_bytes(file.read(width), "little")
    if not 2 <= left <= limits.MAX_RECORD_BYTES:
        return None
    parts = []  # In parts, so that a false length allocates no more than the file holds.
    while left and (part := file.read(min(left, _READ_BYTES))):
        parts.append(part)
        left -= len(part)
        if BOUNDARY in part and parts[0][:2] != b"\5\0":  # A false length swallows later chunks.
            return None
    return None if left else b"".join(parts)


def _after_boundary(file: BufferedIOBase, offset: int) -> int | None:
    file.seek(offset)
    tail = b""
    while part := file.read1(_READ_BYTES):
        if (found := (tail + part).find(BOUNDARY)) >= 0:
            return offset - len(tail) + found + len(BOUNDARY)
        offset, tail = offset + len(part), (tail + part)[-len(BOUNDARY) :]
    return None
