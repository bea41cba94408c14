"""Plain JSON files that say what they are and which version of it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from processors.errors import InputError
from sinks.system.paths import private_file, when_complete

_MAX_BYTES = 256 * 2**20


class DamagedFileError(InputError):
    """The file's content is damaged. A file of a later version raises a plain `InputError`."""


def write_stored(path: Path, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """The old file stays whole until the new one is."""
    text = json.dumps({"format": kind, "version": version, **content}, allow_nan=False, indent=1)
    with when_complete(path) as partial, private_file(partial) as file:
        file.write(text.encode())


def read_stored(path: Path, kind: str, version: int) -> dict[str, Any]:
    """The content of a file of this kind, in `version` or an earlier one."""
    try:
        with path.expanduser().open("rb") as file:
            content = json.loads(file.read(_MAX_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != kind:
        raise DamagedFileError(f"{path} is not an {kind.replace('-', ' ')} file, or it is damaged.")
    if content.get("version") not in range(1, version + 1):
        raise InputError(
            f"{path} has format version {content.get('version')}, and this eegmon reads up to "
            f"{version}. Upgrade eegmon."
        )
    return content
