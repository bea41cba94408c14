"""Reads the pieces of a run's EEG files, and finds out which are not whole."""

import math
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from processors.errors import InputError
from processors.records import Chunk, Event, EventKind, SourceInfo
from sinks.recorder import format as fmt
from sinks.recorder.index import Connection, Index, Piece
from sinks.recorder.xdf import described_source
from sinks.xdf.chunks import FileChunk, Tag, read_chunks
from sinks.xdf.streams import DamagedChunk, XdfStream, decode_samples, parse_stream, split_length

_TAGS = frozenset(Tag)
_KILL_S = 2.0  # a kill may cost a file this much of what the database knows of
_GAP_S = 0.25  # without an index, a smaller jump in the stamps is taken for jitter


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    text: str

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


class Pieces:
    def __init__(self, folder: Path, index: Index) -> None:
        self._folder, self.index = folder, index
        known = (piece for piece in index.pieces.values() if piece.source in index.connections)
        self.all = sorted(known, key=lambda piece: piece.id)
        self._following = {this.id: then for this, then in pairwise(self.all)}
        self._headers: dict[str, dict[int, XdfStream]] = {}

    def source(self, connection: int) -> SourceInfo:
        return self.index.connections[connection].source

    def samples(
        self, start_s: float, end_s: float, trimmed: bool = False
    ) -> Iterator[tuple[int, Chunk]]:
        """Each chunk with its connection's id, from the piece that holds `start_s` to `end_s`.

        If `trimmed`, the chunks of those pieces that lie outside these times are left out.
        """
        first = max((at for at, x in enumerate(self.all) if x.start_s <= start_s), default=0)
        for piece in self.all[first:]:
            if piece.start_s >= end_s:
                return
            rate_hz = self.source(piece.source).rate_hz
            for chunk in (item for item in self._read(piece) if isinstance(item, Chunk)):
                if trimmed and chunk.start / rate_hz > end_s:
                    return
                if not trimmed or chunk.end / rate_hz >= start_s:
                    yield piece.source, chunk

    def markers(self) -> Iterator[Event]:
        """The files' own copy of markers, notes and phases."""
        return (item for piece in self.all for item in self._read(piece) if isinstance(item, Event))

    def end_of(self, piece: Piece) -> float:
        """The time at which the piece's readable samples end."""
        ends = (item.end for item in self._read(piece) if isinstance(item, Chunk))
        return max(ends, default=piece.start) / self.index.connections[piece.source].source.rate_hz

    def losses(self, end_s: float, gaps_s: list[float]) -> list[Span]:
        """What was recorded and cannot be read. `gaps_s` are where the known gaps begin."""
        spans: list[Span] = []
        for piece in self.all:
            if (fault := self._fault(piece)) is None:
                continue
            if seal := self.index.seals.get(piece.id):
                until_s, excused_s = seal.end_s, 0.0
            else:
                following = self._following.get(piece.id)
                later = (gap_s for gap_s in gaps_s if gap_s > piece.start_s)
                until_s = min([following.start_s if following else end_s, *later])
                speed = self.index.connections[piece.source].source.speed
                excused_s = 0.0 if self._stop(piece) < math.inf else _KILL_S * speed
            if until_s - (from_s := self.end_of(piece)) <= excused_s + 1e-6:
                continue
            if spans and math.isclose(spans[-1].end_s, from_s) and piece.file in spans[-1].text:
                spans[-1] = replace(spans[-1], end_s=until_s)
            else:
                spans.append(Span(from_s, until_s, f"the file {piece.file} is {fault}"))
        return spans

    def _fault(self, piece: Piece) -> str | None:
        """None if it is known to be whole; otherwise what is wrong if samples are missing."""
        path, stop = self._path(piece), self._stop(piece)
        if not path.is_file():
            return "missing"
        if path.stat().st_size < stop:
            return "cut short" if stop < math.inf else "damaged or cut short"
        if self._is_altered(piece) or fmt.EEG_STREAM not in self._streams(piece):
            return "damaged"
        if piece.id in self.index.seals:
            return None
        return None if all(found.tag > 0 for found in self._chunks(piece)) else "damaged"

    def _is_altered(self, piece: Piece) -> bool:
        """Then nobody knows which of its samples are right."""
        if (seal := self.index.seals.get(piece.id)) is None:
            return False
        try:
            with self._path(piece).open("rb") as file:
                file.seek(piece.offset)
                content = file.read(seal.size)
        except OSError:
            return True
        return len(content) == seal.size and zlib.crc32(content) != seal.crc

    def _read(self, piece: Piece) -> Iterator[Chunk | Event]:
        streams = self._streams(piece)
        if fmt.EEG_STREAM not in streams or self._is_altered(piece):
            return
        rate_hz = self.index.connections[piece.source].source.rate_hz
        start, stamp_offset_s = piece.start, 0.0
        for found in self._chunks(piece):
            # After damage nobody knows how many samples are missing, until the next piece.
            if found.tag < 0:
                return
            if found.tag != Tag.SAMPLES or found.stream_id not in streams:
                continue
            try:
                stamps, samples = decode_samples(streams[found.stream_id], found.body)
            except DamagedChunk:
                return
            if found.stream_id == fmt.MARKER_STREAM:
                for stamp, (text, *_) in zip(stamps.tolist(), samples.tolist(), strict=True):
                    yield Event(EventKind.MARKER, stamp + stamp_offset_s, split_length(text)[0])
            elif len(stamps):
                yield Chunk(start, np.array(samples.T), caveat=piece.caveat, stamps=stamps)
                start += len(stamps)
                stamp_offset_s = (start - 1) / rate_hz - float(stamps[-1])

    def _chunks(self, piece: Piece) -> Iterator[FileChunk]:
        stop = self._stop(piece)
        for found in read_chunks(self._path(piece), piece.offset):
            # A boundary further on begins a piece whose entry was lost, or is not read yet.
            if found.offset >= stop or (found.tag == Tag.BOUNDARY and found.offset > piece.offset):
                return
            known = found.tag == Tag.BOUNDARY or found.stream_id in self._streams(piece)
            yield found if known and found.tag in _TAGS else found._replace(tag=Tag.SKIPPED)

    def _stop(self, piece: Piece) -> float:
        """The offset at which it ends, if that is known."""
        if seal := self.index.seals.get(piece.id):
            return piece.offset + seal.size
        following = self._following.get(piece.id)
        return following.offset if following and following.file == piece.file else math.inf

    def _path(self, piece: Piece) -> Path:
        return self._folder / Path(piece.file).name

    def _streams(self, piece: Piece) -> dict[int, XdfStream]:
        if not self._headers.get(piece.file):  # a growing run's file may have come since
            self._headers[piece.file] = _streams(self._path(piece))
        return self._headers[piece.file]


def index_from_files(folder: Path) -> Index:
    """For a run that has lost its index: the samples are placed by their own time stamps."""
    index, end_s, last_stamp = Index(), 0.0, math.nan
    for number, path in enumerate(sorted(folder.glob("eeg-*.xdf")), 1):
        if (stream := _streams(path).get(fmt.EEG_STREAM)) is None:
            continue
        index.connections[number] = Connection(described_source(stream.header), restart=False)
        offset = None
        for found in read_chunks(path):
            if found.tag == Tag.BOUNDARY:
                offset = found.offset
            if found.tag != Tag.SAMPLES or found.stream_id != fmt.EEG_STREAM:
                continue
            try:
                stamps, _ = decode_samples(stream, found.body)
            except DamagedChunk:
                continue
            if offset is not None:
                jump_s = stamps[0] - last_stamp - 1 / stream.rate_hz
                if abs(jump_s) > _GAP_S:  # where the stamps go back, the gap's length is unknown
                    end_s += jump_s if 0 < jump_s < math.inf else _GAP_S
                start, new = round(end_s * stream.rate_hz), len(index.pieces) + 1
                end_s = start / stream.rate_hz
                index.pieces[new] = Piece(new, number, path.name, offset, start, end_s, "")
                offset = None
            end_s, last_stamp = end_s + len(stamps) / stream.rate_hz, float(stamps[-1])
    return index


def _streams(path: Path) -> dict[int, XdfStream]:
    """By id. Empty for a file that is missing, or whose header cannot be read."""
    streams = {}
    with suppress(OSError, DamagedChunk, InputError):
        for found in read_chunks(path):
            if found.tag == Tag.STREAM_HEADER:
                streams[found.stream_id] = parse_stream(found.stream_id, found.body)
            elif found.tag != Tag.FILE_HEADER:
                break
    return streams
