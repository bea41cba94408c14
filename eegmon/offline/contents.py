"""What a recording holds, found by reading all of it."""

from typing import Any

from processors.records import EventKind
from sinks.views.wording import clock, count, printable
from streamer.inputs.recording import Recording


def summarise(recording: Recording) -> dict[str, Any]:
    rate_hz = recording.info.rate_hz
    gaps, markers, end = [], 0, 0
    for chunk in recording.chunks():
        markers += sum(event.kind == EventKind.MARKER for event in chunk.events)
        if chunk.end > chunk.start:
            if chunk.start > end:
                gaps.append({"start_s": end / rate_hz, "end_s": chunk.start / rate_hz})
            end = chunk.end
    info = recording.info
    return {
        "name": info.name,
        "rate_hz": rate_hz,
        "channels": [channel.name for channel in info.eeg],
        "duration_s": end / rate_hz,
        "markers": markers,
        "gaps": gaps,
        "left_out": {c.name: c.left_out for c in (*info.channels, *info.unread) if c.left_out},
        "unit_assumed": any(channel.unit_assumed for channel in info.eeg),
        "simulated": info.simulated,
        "notes": list(info.notes),
    }


def describe(summary: dict[str, Any]) -> str:
    """A summary, for people."""
    channels, gaps = summary["channels"], summary["gaps"]
    spans = [f"{gap['start_s']:g} to {gap['end_s']:g} s" for gap in gaps[:5]]
    more = ", ..." if len(gaps) > len(spans) else ""
    lines = [
        ("File", summary["name"] + (" (SIMULATED)" if summary["simulated"] else "")),
        ("Length", f"{clock(summary['duration_s'])} ({summary['duration_s']:g} s)"),
        ("Rate", f"{summary['rate_hz']:g} Hz"),
        ("EEG", f"{count(len(channels), 'channel')}: {', '.join(channels)}"),
        ("Markers", summary["markers"]),
        ("Gaps", f"{len(gaps)}: {', '.join(spans)}{more}" if gaps else "none"),
        *(("Left out", f"{name}: {why}") for name, why in summary["left_out"].items()),
        *(("Note", note) for note in summary["notes"]),
    ]
    return "\n".join(printable(f"{title:<10}{text}") for title, text in lines)
