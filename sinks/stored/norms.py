"""Age norms as a file.

For each of `features`, the file holds its curve, spread and range of ages. It also has the cohort's
size, `simulated`, and the settings that they were fitted under.
"""

from pathlib import Path

from pydantic import ValidationError

from processors.errors import InputError
from processors.maturation.norms import Norms
from sinks.stored.json_file import read_stored, write_stored

_KIND, _VERSION = "eegmon-norms", 1


def write_norms(path: Path, norms: Norms) -> None:
    write_stored(path, _KIND, _VERSION, norms.model_dump(mode="json"))


def read_norms(path: Path) -> Norms:
    content = read_stored(path, _KIND, _VERSION)
    try:
        return Norms.model_validate({k: v for k, v in content.items() if k in Norms.model_fields})
    except ValidationError:
        raise InputError(f"{path} is damaged. `eegmon study maturation` makes it again.") from None
