"""liblsl's settings: eegmon's scope, with the user's own lsl_api.cfg laid over it."""

import codecs
import configparser
import ipaddress
import os
import re
from collections.abc import Sequence
from pathlib import Path

from processors.errors import InputError
from sinks.system.decoding import read_text

Sections = dict[str, dict[str, str]]
_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_ON_THIS_COMPUTER = {"MachineAddresses": "{127.0.0.1}", "Interfaces": "{127.0.0.1}"}
_ON_THIS_COMPUTER |= {"ResolveScope": "machine", "ListenAddress": "127.0.0.1"}
# liblsl answers settings that it cannot parse by searching the whole network.
_VALID = {
    "ResolveScope": "machine|link|site|organization|global",
    "IPv6": "disabled?|allow(ed)?|forced?",
    **dict.fromkeys(("MulticastPort", "BasePort", "PortRange"), r"\d{1,5}"),
    "KnownPeers": r"\{[\w.:%, -]*\}",
    "level": r"-[1-3]|\d",
}
_OF_ADDRESSES = re.compile(r"\w*Addresses|AddressesOverride|Interfaces|ListenAddress")
_DANGER = "Otherwise liblsl would drop all of its settings, and search the whole site."


def named_file() -> Path | None:
    """Return the settings file that LSLAPICFG names, if any.

    liblsl reads that file by itself, and eegmon adds nothing.
    """
    if (named := os.environ.get("LSLAPICFG")) and not Path(named).is_file():
        raise InputError(f"LSLAPICFG names {named}, which is not a file. Correct it or unset it.")
    return Path(named) if named else None


def usual_file() -> Path | None:
    """Return the first lsl_api.cfg that exists in the places where liblsl looks, if any."""
    places = (Path(os.path.expanduser(place)) for place in _PLACES)  # noqa: PTH111
    return next((place.absolute() for place in places if os.path.isfile(place)), None)  # noqa: PTH113


def read_sections(path: Path) -> Sections:
    """Return the keys and values of a liblsl settings file, by section."""
    parser = configparser.ConfigParser(interpolation=None, strict=False, allow_no_value=True)
    parser.optionxform = str  # type: ignore[assignment,method-assign]
    try:
        parser.read_string(re.sub(r"(?m)^[ \t]+", "", read_text(path, 2**16)))
    except (configparser.Error, InputError) as error:
        raise InputError(f"cannot read {path}: {str(error).splitlines()[0]}") from None
    return {name: {k: x for k, x in parser[name].items() if x} for name in parser.sections()}


def scope_settings(scope: str, peers: Sequence[str] = (), own: Path | None = None) -> Sections:
    """Return the liblsl settings for a scope and peers, with the user's file `own` laid over.

    The file's ResolveScope stands, except that the scope `network` widens `machine` to `site`.
    """
    for peer in peers:
        if not re.fullmatch(r"[\w.-]+", peer, re.ASCII):
            raise InputError(f"peer '{peer}' is not a host name or an IPv4 address.")
    given = read_sections(own) if own else {}
    _check_values(given, own)
    reach = given.get("multicast", {}).pop("ResolveScope", "machine")
    if scope == "network" and reach == "machine":
        reach = "site"
    listed = re.findall(r"[^{}, ]+", given.get("lab", {}).pop("KnownPeers", ""))
    known = list(dict.fromkeys(["127.0.0.1", *listed, *peers]))
    sections: Sections = {
        "multicast": dict(_ON_THIS_COMPUTER) if reach == "machine" else {"ResolveScope": reach},
        "lab": {"KnownPeers": f"{{{', '.join(known)}}}"},
        "ports": {"IPv6": "disable"},
        "log": {"level": "-3"},
    }
    if reach == "machine" and not known[1:]:
        # Each query holds one of the 32 ports that senders need too, by default for up to 5 s.
        sections["tuning"] = {"MulticastMaxRTT": "1", "UnicastMaxRTT": "1"}
    for name, keys in given.items():
        sections.setdefault(name, {}).update(keys)
    return sections


def read_as_liblsl(path: Path) -> Sections:
    """Return the settings of a file that liblsl reads by itself, if it can read every line."""
    try:
        content = path.read_bytes()[: 2**16]
    except OSError as error:
        raise InputError(f"cannot read {path}, which LSLAPICFG names: {error.strerror}.") from None
    if content.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{path} starts with a byte order mark. Save it as plain text. {_DANGER}")
    sections: Sections = {}
    keys = sections.setdefault("", {})
    for number, line in enumerate(content.decode("latin-1").split("\n"), 1):
        key, _, value = (part.strip() for part in line.partition("="))
        if line.startswith(";") or not line.strip():
            continue
        if heading := re.match(r"\s*\[(.*?)\]", line):
            keys = sections.setdefault(heading[1], {})
        elif key and value and key not in keys:
            keys[key] = value
        else:
            raise InputError(
                f"liblsl cannot read line {number} of {path}. It takes each key once, as "
                f"KEY = VALUE, and comments only after a ; that begins the line. {_DANGER}"
            )
    _check_values(sections, path)
    return sections


def _check_values(sections: Sections, path: Path | None) -> None:
    for key, value in (item for section in sections.values() for item in section.items()):
        if not re.fullmatch(_VALID.get(key, ".*"), value):
            raise InputError(f"in {path}, liblsl cannot use {key} = {value}. Correct it.")
        if _OF_ADDRESSES.fullmatch(key) and not _holds_addresses(value, key != "ListenAddress"):
            raise InputError(
                f"in {path}, liblsl cannot use {key} = {value}. Give numeric addresses, as in "
                f"{_ON_THIS_COMPUTER.get(key, '{127.0.0.1}')}. {_DANGER}"
            )


def _holds_addresses(value: str, is_list: bool) -> bool:
    if is_list != (value.startswith("{") and value.endswith("}")):
        return False
    try:
        for address in filter(None, map(str.strip, value.strip("{}").split(","))):
            ipaddress.ip_address(address)
    except ValueError:
        return False
    return True


def as_text(sections: Sections) -> str:
    """Return settings in the format of lsl_api.cfg."""
    lines = []
    for name, keys in sections.items():
        lines.append(f"[{name}]")
        lines += [f"{key} = {value}" for key, value in keys.items()]
    return "\n".join([*lines, ""])
