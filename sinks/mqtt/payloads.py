"""The topics and the JSON on them. Consumers depend on these: add keys, never change one."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from pydantic_core import PydanticSerializationError, to_json

from processors.display import Display, Feature, Label, Lane
from processors.records import AUTHOR, Event, Reading, Status
from processors.seizure.annotations import stretches_of
from sinks.views.event_log import EventLog
from sinks.views.ward.messages import MAX_GAPS, MAX_STRETCHES, TREND_S, VERSION


def topic(monitor: str, *levels: str) -> str:
    """Return a monitor's topic. What MQTT gives a meaning to in a level is percent-encoded."""
    return "/".join(["eegmon", *(re.sub(r"[^\w .~-]", _encode, s) for s in (monitor, *levels))])


def topic_for(run: str, queued_topic: str, payload: bytes) -> str:
    """Return a queued message's topic. Another run's go apart: they may be of another person."""
    if payload.startswith(encode(run, None, {}).removesuffix(b"null}")):
        return queued_topic
    root, monitor, rest = queued_topic.split("/", 2)
    return f"{root}/{monitor}/earlier/{rest}"


def encode(run: str, seq: int | None, fields: dict[str, Any]) -> bytes:
    payload = {"v": VERSION, "run": run, "seq": seq, **fields}
    try:
        return to_json(payload, inf_nan_mode="null")  # writes numbers several times as fast
    except PydanticSerializationError:  # text that is not valid Unicode, which `json` escapes
        return json.dumps(payload, allow_nan=False, separators=(",", ":")).encode()


def reading_fields(reading: Reading, simulated: bool) -> dict[str, Any]:
    return {
        "time": _iso(reading.utc),
        "start_s": reading.start_s,
        "end_s": reading.end_s,
        "simulated": simulated,
        "channels": {
            name: {"quality": channel.quality, "values": dict(channel.values)}
            for name, channel in reading.channels.items()
        },
    }


def event_fields(event: Event) -> dict[str, Any]:
    own = {"time": _iso(event.utc), "time_s": event.time_s, "kind": event.kind, "text": event.text}
    return {key: x for key, x in event.data.items() if key != AUTHOR} | own


def status_fields(status: Status, log: EventLog) -> dict[str, Any]:
    """Return a status's fields. The source's name stays out, since it may be the patient's."""
    source = status.source
    state = str(status.state)
    log.follow(status)
    stretches = [*stretches_of(status.earlier_events, 0.0), *log.stretches(status.time_s)]
    recent = [x for x in stretches if x.end_s > status.time_s - TREND_S]
    if state == "stopped":
        # Between two runs it is starting. If the next run never speaks, the ward finds it lost.
        state = "starting" if status.ending == "new_run" else "offline"
    return {
        "time": _iso(status.utc),
        "time_s": status.time_s,
        "state": state,
        "stopped": status.ending == "deliberate",
        "simulated": bool(source and source.simulated),
        "replayed": bool(source and source.replayed),
        "speed": source.speed if source else None,
        "rate_hz": source.rate_hz if source else None,
        "channels": list(status.channels),
        "lag_s": status.lag_s,
        "disk_left_h": status.disk_left_h,
        "gaps": status.gaps,
        "drops": dict(status.drops),
        "problems": list(status.problems),
        "alarms": {alarm.id: alarm.state for alarm in status.alarms},
        "standby_s": status.standby_s,
        "alarms_since_s": log.raised_at(status.alarms, status.time_s),
        "stretches": [
            {"start_s": x.start_s, "end_s": x.end_s, "state": x.state, "gaps": x.gaps[:MAX_GAPS]}
            for x in recent[-MAX_STRETCHES:]
        ],
    }


def display_fields(display: Display, step_s: float | None) -> dict[str, Any]:
    """Return as much of a display as its lanes need. It goes out with every status."""
    drawn = {name for lane in display.lanes for name in lane.features}
    features = {name: feature for name, feature in display.features.items() if name in drawn}
    return {
        "title": display.title,
        **({"caveat": display.caveat} if display.caveat else {}),
        "step_s": step_s,
        "lanes": [_stated(lane) for lane in display.lanes],
        "features": {
            name: _stated(replace(feature, labels=()))
            | ({"labels": list(map(_stated, feature.labels))} if feature.labels else {})
            for name, feature in features.items()
        },
    }


def _stated(declared: Feature | Label | Lane) -> dict[str, Any]:
    """Return a declaration's fields, without those that are empty."""
    return {key: x for key, x in vars(declared).items() if x or type(x) is int}


def will(run: str) -> bytes:
    """What the broker says for a monitor that vanished."""
    return encode(run, None, {"state": "offline", "stopped": False})


def _encode(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace"))


def _iso(utc: float | None) -> str | None:
    if utc is None:
        return None
    return datetime.fromtimestamp(utc, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
