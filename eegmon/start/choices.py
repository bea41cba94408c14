"""What was chosen in the start window. It is kept for the next time, and holds no patient."""

import logging
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from processors.errors import InputError
from sinks.mqtt.broker import BrokerSettings
from sinks.stored.json_file import read_stored, write_stored
from sinks.system.paths import data_folder, holds_data, private_file
from sinks.views.wording import split_list
from streamer.config.document import preset_names, read_document
from streamer.config.overrides import with_signal, with_sink, with_source

log = logging.getLogger(__name__)

USES = {
    "nicu": "Newborn at the cot",
    "hypnosis": "Hypnosis session",
    "default": "General EEG",
    "trials": "Stimulus trials",
    "drug": "Drug study",
}
_KIND = "eegmon-choices"
_VERSION = 1


class Choices(BaseModel):
    use: str = "nicu"
    """A preset's name, or the path of a config."""
    name: str = ""
    stream: str = ""
    source_id: str = ""
    channels: str = ""
    rename: str = ""
    unit: str = ""
    """These three belong to that amplifier."""
    broker: str = ""
    """The ward's broker. If empty, the config's own is used."""
    login: str = ""
    board: str = ""
    board_port: str = ""
    board_address: str = ""
    board_electrodes: str = ""
    board_stream: str = ""
    """These five are of the board that was last connected in the window."""
    runs: str = Field(default_factory=lambda: str(Path("~", "eegmon-runs")))
    scope: str = Field("machine", exclude=True)
    peers: tuple[str, ...] = Field((), exclude=True)

    @classmethod
    def recalled(cls) -> "Choices":
        """Return the choices of the last start, or the defaults if their file is damaged."""
        try:
            return cls.model_validate(read_stored(_path(), _KIND, _VERSION))
        except (InputError, ValidationError):
            return cls()

    def remember(self) -> None:
        try:
            write_stored(_path(), _KIND, _VERSION, self.model_dump())
        except OSError as error:
            log.warning("The choices are not remembered: %s", error.strerror)

    @property
    def signal(self) -> dict[str, Any]:
        """The chosen channels, names and unit, as keys of `signal` and of `ReadOptions`."""
        names = {"channels": split_list(self.channels), "rename": split_list(self.rename)}
        return {"unit": self.unit or None, **names}

    @property
    def broker_settings(self) -> dict[str, Any]:
        """The chosen broker and its login, as settings of the `mqtt` sink."""
        has_password = bool(self.login) and holds_data(_password_path())
        return {
            "url": self.broker if "://" in self.broker else f"mqtt://{self.broker}",
            "username": self.login or None,
            "password_file": str(_password_path()) if has_password else None,
        }

    def check_broker(self) -> None:
        """Raise `InputError` if the broker's address cannot be one."""
        try:
            BrokerSettings(**self.broker_settings if self.broker else {})
        except ValidationError:
            raise InputError(
                "give the ward's broker as HOST:PORT, or as mqtts://HOST:PORT for TLS."
            ) from None

    def document(self) -> dict[str, Any]:
        """Return the monitor's config. A config of the user's own keeps its folder for runs."""
        document = with_signal(read_document(self.use), **self.signal)
        reach = {"scope": self.scope, "peers": list(self.peers)}
        document = with_source(document, "lsl", **reach)
        if isinstance(lsl := document["source"]["lsl"], dict):
            lsl |= {"name": self.stream, "source_id": self.source_id or None}
        if self.use in preset_names():
            document = with_sink(document, "recorder", path=self.runs)
        if self.broker:
            document = with_sink(document, "mqtt", **self.broker_settings, optional=False)
        # A monitor that was started from a window must never alarm unseen.
        document = with_sink(document, "dashboard")
        return document | ({"name": self.name} if self.name else {})


def keep_password(password: str) -> None:
    """Store the broker's password in a file that only this user can read."""
    try:
        with private_file(_password_path()) as file:
            file.write(password.encode())
    except OSError as error:
        raise InputError(f"the password cannot be kept: {error.strerror}.") from None


def has_password() -> bool:
    return holds_data(_password_path())


def _password_path() -> Path:
    return data_folder("broker-password")


def _path() -> Path:
    return data_folder("choices.json")
