"""A config's norms and model: read, and refused if they were fitted under other settings."""

from pathlib import Path
from typing import Any

from processors.errors import InputError
from processors.maturation.norms import Norms
from processors.similarity.model import Model
from sinks.stored.model import read_model
from sinks.stored.norms import read_norms
from streamer.config.fingerprint import check_fingerprint
from streamer.config.schema import Config


def load_norms(path: Path, config: Config) -> Norms:
    norms = read_norms(path)
    check_fingerprint(str(path), norms.fingerprint, config)
    return norms


def load_model(given: Any, config: Config) -> Model:
    """`given` is a path or, in a recorded run's config, the model itself."""
    if not isinstance(given, str | Path | dict):
        raise InputError(
            "`model` should be the path of a file from `eegmon study hypnotizability`."
        )
    model = read_model(given if isinstance(given, dict) else Path(given))
    name = "model" if isinstance(given, dict) else str(given)
    check_fingerprint(name, model.fingerprint, config)
    kind = {entry.name: entry.kind for entry in config.processors}.get(model.processor)
    if model.processor not in model.fingerprint or kind != "similarity":
        raise InputError(f"{name} does not say what settings it was fitted with. Fit it again.")
    return model
