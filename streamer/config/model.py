"""The config's `model`: read, and checked against the settings that it will run under."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from processors.errors import InputError
from processors.similarity import SimilaritySettings
from sinks.stored.model import read_model
from streamer.config.fingerprint import check_fingerprint
from streamer.config.schema import Config


def with_model(config: Config, given: Any) -> Config:
    """`given` is a path or, in a recorded run's config, the model itself."""
    if not isinstance(given, str | Path | dict):
        raise InputError(
            "`model` should be the path of a file from `eegmon study hypnotizability`."
        )
    model = read_model(given if isinstance(given, dict) else Path(given))
    name = "model" if isinstance(given, dict) else given
    try:
        check_fingerprint(model.fingerprint, config)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    settings = {entry.name: entry.settings for entry in config.processors}.get(model.processor)
    if model.processor not in model.fingerprint or not isinstance(settings, SimilaritySettings):
        raise InputError(f"{name} does not say what settings it was fitted with. Fit it again.")
    return replace(config, model=model)
