"""What a therapist has set in the session's window, kept for her next session."""

import logging
from pathlib import Path

from pydantic import BaseModel, ValidationError

from processors.errors import InputError
from sinks.stored.json_file import read_stored, write_stored
from sinks.system.paths import data_folder

log = logging.getLogger(__name__)

_KIND = "eegmon-session-choices"
_VERSION = 1


class SessionChoices(BaseModel):
    phases: dict[str, tuple[str, ...]] = {}
    """Her own phases, by those of the config that they stand for, joined with commas."""
    has_tone: bool = False

    @classmethod
    def recalled(cls) -> "SessionChoices":
        """Return the stored choices. A file that cannot be read only costs its memory."""
        try:
            return cls.model_validate(read_stored(_path(), _KIND, _VERSION))
        except (InputError, ValidationError):
            return cls()

    def remember(self) -> None:
        try:
            write_stored(_path(), _KIND, _VERSION, self.model_dump())
        except OSError as error:
            log.warning("These choices cannot be remembered: %s.", error.strerror)


def _path() -> Path:
    return data_folder("session-choices.json")
