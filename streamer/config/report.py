"""What a valid config will do, in a few lines."""

from processors.base import Settings
from streamer.config.schema import Config, LslSettings
from streamer.engine import Engine
from streamer.sources.opening import recording_of


def report(config: Config, origin: str) -> str:
    """A file or the simulator can be opened now, so the config is checked against it too."""
    if not isinstance(config.source, LslSettings):
        Engine(config, recording_of(config.source, config).info)
    kind = type(config.source).__name__.removesuffix("Settings").lower()
    lines = [f"{origin} is valid.", f"source: {kind} {_given(config.source)}"]
    lines.append(f"signal: {_given(config.signal) or 'every EEG channel, unfiltered'}")
    for entry in config.processors:
        lines.append(f"processor {entry.name}: {_given(entry.settings)}")
        if implied_error := getattr(entry.settings, "implied_error", None):
            lines.append(f"  random error (one standard deviation): {implied_error()}")
    lines += [f"sink {entry.name}: {_given(entry.settings)}" for entry in config.sinks]
    return "\n".join(line.rstrip(": ") for line in lines)


def _given(settings: Settings) -> str:
    values = settings.model_dump(mode="json", exclude_unset=True)
    return ", ".join(f"{key} {value}".replace("'", "") for key, value in values.items())
