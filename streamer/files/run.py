"""A stored run as a recording, for `analyze`, `replay` and the rest."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from processors.errors import InputError
from processors.records import Chunk, SourceInfo
from sinks.recorder.format import is_marker
from sinks.recorder.joining import joined
from sinks.recorder.stored import StoredRun
from streamer.inputs.channels import in_unit
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.names import as_named
from streamer.inputs.recording import ReadOptions, Recording


class RunRecording(Recording):
    markers: FileMarkers

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._run = run = StoredRun(path)
        notes, pieces = list(run.damage.notes), run.pieces().all
        self._connections = run.connections()
        self._options = options
        used = list(dict.fromkeys(piece.source for piece in pieces))
        if not used:
            raise InputError(" ".join(["the run holds no samples.", *notes]))
        self.info = self._source(used[0])
        self.duration_s = run.progress()[0]
        if any(not _alike(self._source(source), self.info) for source in used):
            notes.append(
                "The amplifier's rate or channels changed during the run. `analyze` follows that; "
                "elsewhere the parts that differ from the first are gaps."
            )
        self.info = replace(self.info, notes=(*self.info.notes, *notes))
        self.markers = FileMarkers()
        for _, event in run.cues():
            if is_marker(event):
                self.markers.add(event.time_s, event.text, event.data.get("duration_s", 0.0))

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        """Only the connections like the first, with notes and phases as markers."""
        end = round(self.duration_s * self.info.rate_hz)
        return self.markers.attach(self._alike_first(size), self.info.rate_hz, end)

    def as_heard(self, size: int = 4096) -> Iterator[SourceInfo | Chunk]:
        cues = self._run.cues()
        events, told = [event for _, event in cues], 0
        current, source = 0, self.info
        for (number, heard), chunk in joined(self._after_cues([at_s for at_s, _ in cues]), size):
            if number != current:
                new = self._source(number)
                between = [c for n, c in self._connections.items() if current < n <= number]
                if current and (new != source or any(c.restart for c in between)):
                    yield new
                current, source = number, new
            if heard > told:
                yield Chunk.of_events(*events[told:heard])
                told = heard
            yield chunk
        if events[told:]:
            yield Chunk.of_events(*events[told:])

    def _after_cues(self, cues_s: list[float]) -> Iterator[tuple[tuple[int, int], Chunk]]:
        """Each chunk with its connection, and how many cues were heard before it."""
        heard = 0
        for number, chunk in self._run.samples():
            if number not in self._connections:
                return  # the run is still going, and has just reconnected
            start_s = chunk.start / self._connections[number].source.rate_hz
            while heard < len(cues_s) and cues_s[heard] <= start_s + 1e-9:
                heard += 1
            yield (number, heard), chunk

    def _alike_first(self, size: int) -> Iterator[Chunk]:
        wanted = True
        for item in self.as_heard(size):
            if isinstance(item, SourceInfo):
                wanted = _alike(item, self.info)
            elif wanted and not item.events:
                yield item

    def _source(self, number: int) -> SourceInfo:
        source = in_unit(self._connections[number].source, self._options.unit)
        source = as_named(source, self._options.rename, self._options.channels)
        return replace(source, name=self._run.path.resolve().name, speed=1.0)


def _alike(first: SourceInfo, second: SourceInfo) -> bool:
    return (first.rate_hz, first.channels) == (second.rate_hz, second.channels)
