"""What a valid config will do, in a few lines."""

import json

from processors.base import Layout, Settings
from processors.errors import InputError
from streamer.config.schema import Config, LslSettings
from streamer.engine.core import Engine
from streamer.simulator.scenario import TEN_TWENTY
from streamer.sources.opening import recording_of


def summarise(config: Config, origin: str) -> str:
    """A file or the simulator can be opened now, so the config is checked against it too."""
    if not isinstance(config.source, LslSettings):
        Engine(config, recording_of(config.source, config).info)
    else:
        _check_alarms(config)
    lines = [f"{origin} is valid.", f"source: {config.source_kind} {_given(config.source)}"]
    lines.append(f"signal: {_given(config.signal) or 'every EEG channel, unfiltered'}")
    for entry in config.processors:
        lines.append(f"processor {entry.name}: {_given(entry.settings)}")
        if implied_error := getattr(entry.settings, "implied_error", None):
            lines.append(f"  random error (one standard deviation): {implied_error()}")
    lines += [f"alarm {rule.id}: {_given(rule, leave_out='id')}" for rule in config.alarms]
    lines += [f"sink {entry.name}: {_given(entry.settings)}" for entry in config.sinks]
    lines += [f"note: {note}" for note in config.notes]
    return "\n".join(line.rstrip(": ") for line in lines)


def _check_alarms(config: Config) -> None:
    """Features and labels are known once a processor is built, so one is, for a usual signal."""
    for entry in config.processors:
        if not (rules := [rule for rule in config.alarms if rule.owner == entry.name]):
            continue
        layout = Layout(
            entry.signal.channels or TEN_TWENTY,
            entry.signal.resample_hz or 256.0,
            checked=entry.signal.check is not None,
        )
        try:
            processor = entry.type(entry.name, entry.settings, layout)
        except InputError:
            continue  # it needs an unusual one, and is checked when that connects
        for rule in rules:
            rule.check(processor, any_channel=not entry.signal.channels)


def _given(settings: Settings, leave_out: str = "") -> str:
    values = settings.model_dump(mode="json", exclude_unset=True, exclude={leave_out})
    return ", ".join(
        f"{key} {json.dumps(value, ensure_ascii=False)}".replace('"', "")
        for key, value in values.items()
    )
