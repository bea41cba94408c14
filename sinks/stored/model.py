"""A hypnotizability model as a file, and in words.

The file holds the `candidate`, `k`, the values of `groups` without names, the `validation`,
`simulated`, and the settings as `fingerprint`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from processors.errors import InputError
from processors.similarity.model import Model
from sinks.stored.json_file import read_stored, write_stored

_KIND = "eegmon-model"
_VERSION = 2
"""Version 2 adds `from_phase`, which an earlier eegmon would pass over in silence."""


def write_model(path: Path, model: Model) -> None:
    write_stored(path, _KIND, _VERSION if model.from_phase else 1, model.model_dump(mode="json"))


def read_model(given: Path | Mapping[str, Any]) -> Model:
    """From its file, or from the copy in a recorded run's config."""
    content = read_stored(given, _KIND, _VERSION) if isinstance(given, Path) else given
    try:
        return Model.model_validate({key: content.get(key) for key in Model.model_fields})
    except ValidationError:
        name = given if isinstance(given, Path) else "the model"
        raise InputError(
            f"{name} is damaged. Make it again with `eegmon study hypnotizability`."
        ) from None
