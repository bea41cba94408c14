"""Loads pylsl late, and never lets it search further than the user asked."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from processors.errors import InputError
from streamer.lsl.relay import pass_queries_on
from streamer.lsl.settings import (
    Sections,
    as_text,
    named_file,
    read_as_liblsl,
    scope_settings,
    usual_file,
)

_WIDER_SEARCH = (
    "eegmon looks on this computer only; add --scope network or --peer HOST to look further."
)
_scope: tuple[str, Sequence[str]] = ("machine", ())


def set_scope(scope: str, peers: Sequence[str] = ()) -> None:
    """Set how far searches reach. This has no effect after the process's first use of LSL."""
    global _scope
    _scope = (scope, tuple(peers))


def search_hint() -> str:
    """Return advice for a search that found nothing, with the settings that were in force."""
    sections = in_force()
    own = named_file() or usual_file()
    reach = sections.get("multicast", {}).get("ResolveScope", "site")
    peers = sections.get("lab", {}).get("KnownPeers", "{127.0.0.1}")
    session = sections.get("lab", {}).get("SessionID", "default")
    origin = f"those of {own}" if own else "the usual ones"
    said = f"The settings were {origin}: "
    said += f"ResolveScope {reach}, KnownPeers {peers}, SessionID {session}. "
    if named_file():
        return said + "LSLAPICFG names that file, so it alone decides how far the search reaches."
    if (reach, peers) == ("machine", "{127.0.0.1}"):
        return said + _WIDER_SEARCH
    return said + "Check that no firewall blocks UDP and TCP ports 16571 to 16604."


@cache
def in_force() -> Sections:
    """Return this process's liblsl settings. They are cached, since liblsl reads them only once."""
    if named := named_file():
        return read_as_liblsl(named)
    return scope_settings(*_scope, usual_file())


@cache
def pylsl() -> Any:
    """Return the pylsl module, with the search scope set. The user's LSLAPICFG takes priority."""
    own = named_file()
    sections = in_force()
    try:
        import pylsl as module

        if not own:
            module.set_config_content(as_text(sections))
    except (ImportError, OSError, RuntimeError) as error:
        raise InputError(
            "live streams need liblsl 1.17.7 or later, which could not be loaded "
            f"({str(error).strip().splitlines()[0]}). Install it from "
            "https://github.com/sccn/liblsl/releases and set PYLSL_LIB to the library's path."
        ) from None
    return module


def open_outlet(info: Any) -> Any:
    """Return a new outlet for the stream `info`, which programs with an older liblsl find too."""
    outlet = pylsl().StreamOutlet(info)
    pass_queries_on(in_force())
    return outlet


def describe_outlet(info: Any, channels: Sequence[Mapping[str, str]], **own: str) -> None:
    """Fill in a stream's metadata: the usual channel list, and eegmon's own facts."""
    listed = info.desc().append_child("channels")
    for fields in channels:
        channel = listed.append_child("channel")
        for key, value in fields.items():
            channel.append_child_value(key, value)
    facts = info.desc().append_child("eegmon")
    for key, value in own.items():
        facts.append_child_value(key, value)
