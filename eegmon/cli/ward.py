"""The command that shows every monitor on a broker."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from eegmon.cli import options
from processors.errors import InputError


def ward(
    mqtt: Annotated[
        str | None,
        Option(
            metavar="URL",
            help="The broker: mqtt://HOST:PORT, or mqtts:// for TLS. By default the one that "
            "was set in the start window, or else mqtt://127.0.0.1:1883.",
        ),
    ] = None,
    username: Annotated[str | None, Option(help="For a broker that asks for a login.")] = None,
    password_file: Annotated[
        Path | None, Option(metavar="FILE", help="Holds the password; else EEGMON_MQTT_PASSWORD.")
    ] = None,
    ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Who signed the broker's certificate.")
    ] = None,
    headless: options.Headless = False,
    duration: options.Duration = None,
    as_json: Annotated[
        bool, Option("--json", help="At the end, print the state of each cot as JSON.")
    ] = False,
) -> None:
    """Show every monitor on an MQTT broker, the most urgent first."""
    from pydantic import ValidationError

    from eegmon.start.choices import Choices
    from eegmon.ward.watch import watch
    from sinks.mqtt.broker import EMBEDDED, Broker, BrokerSettings

    choices = Choices.recalled()
    given = {"url": mqtt, "username": username, "password_file": password_file, "ca_file": ca_file}
    remembered = choices.broker_settings if choices.broker and mqtt is None else {}
    try:
        settings = BrokerSettings(**remembered | {k: x for k, x in given.items() if x is not None})
    except ValidationError as error:
        why = error.errors()[0]["msg"].removeprefix("Value error, ").removesuffix(" or embedded")
        why = why.replace("password_env or password_file", "--password-file")
        raise InputError(f"--mqtt: {why}.") from None
    if settings.url == EMBEDDED:
        raise InputError("give the address of the monitors' broker, or try 'eegmon demo ward'.")
    if not watch(Broker(settings), headless=headless, duration_s=duration, as_json=as_json):
        raise Exit(1)
