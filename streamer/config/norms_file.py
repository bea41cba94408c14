"""Age norms as a stored file."""

from pathlib import Path

from pydantic import ValidationError

from processors.errors import InputError
from processors.maturation.norms import Norms
from sinks.stored.json_file import read_stored, write_stored
from streamer.config.fingerprint import check_fingerprint
from streamer.config.schema import Config

_KIND, _VERSION = "eegmon-norms", 1


def write_norms(path: Path, norms: Norms) -> None:
    write_stored(path, _KIND, _VERSION, norms.model_dump(mode="json"))


def read_norms(path: Path, config: Config) -> Norms:
    """Refuses norms that were fitted under other settings than the config's."""
    content = read_stored(path, _KIND, _VERSION)
    try:
        norms = Norms.model_validate({k: v for k, v in content.items() if k in Norms.model_fields})
    except ValidationError:
        raise InputError(f"{path} is damaged. `eegmon study maturation` makes it again.") from None
    try:
        check_fingerprint(norms.fingerprint, config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return norms
