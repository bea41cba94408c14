"""Tells one amplifier from another, but not by rate or channels, which a user may change."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from sinks.system.clock import steady_utc
from streamer.lsl.inlet import Inlet
from streamer.lsl.library import pylsl
from streamer.lsl.streams import Stream

Sender = Mapping[str, str]
"""A stream's identity, as `SourceInfo.sender` holds it and a run stores it."""

OVERLAP_S = 1.0
"""A stream that existed this long before another's last sample is not the other's restart."""
_SYNC_S = 2.0
_OF_ONE_START = ("uid", "created_utc", "rate")
_SERIAL = re.compile(r"serial(?!_?port)|(^|_)(sn|mac)(_|$)|mac_?addr|bluetooth|device_?id")
_MODEL = re.compile(r"(manufacturer|model|device|device_?name|headset|subject/(id|name|code))$")


def announced(stream: Stream) -> Sender:
    """Return the part of a stream's identity that is known without asking the sender."""
    return {
        "device": stream.device,
        "name": stream.name,
        "type": stream.type,
        "host": stream.host,
        "rate": f"{stream.rate_hz:g}",
    }


def sender_of(inlet: Inlet) -> Sender:
    """Return the full identity of the inlet's stream."""
    stream = inlet.stream
    offset_s = inlet.clock_offset(_SYNC_S) if stream.is_remote else 0.0
    age_s = 0.0 if offset_s is None else pylsl().local_clock() - stream.created_at - offset_s
    return {
        **announced(stream),
        "serial": _digest(inlet.header, _SERIAL),
        "model": _digest(inlet.header, _MODEL),
        "uid": stream.uid,
        "created_utc": str(steady_utc() - age_s),
    }


def look_alike(first: Sender, second: Sender) -> bool:
    """True if every identity field that both senders give is equal, bar those of one start.

    A run stored by the first release gives only some of the fields.
    """
    keys = (key for key in first if key in second and key not in _OF_ONE_START)
    return all(
        first[key] == second[key] or _without_rate(first, key) == _without_rate(second, key)
        for key in keys
    )


def ran_beside(known: Sender, last_sample_utc: float, other: Sender) -> bool:
    """Whether `other` already existed while `known` was still sending.

    `last_sample_utc` is the time of the last sample of `known`, by `steady_utc`.
    """
    if known.get("uid", other["uid"]) == other["uid"]:
        return False
    return float(other["created_utc"]) < last_sample_utc - OVERLAP_S


def is_same(known: Sender, last_sample_utc: float, other: Sender) -> bool:
    """Whether `other` is the amplifier `known`, perhaps after a restart."""
    return look_alike(known, other) and not ran_beside(known, last_sample_utc, other)


def _without_rate(sender: Sender, key: str) -> str:
    """Return a field of an identity. Some programs write the sampling rate into the source id."""
    if key != "device" or "rate" not in sender:
        return sender[key]
    return re.sub(rf"(?<!\d){re.escape(sender['rate'])}(\.0+)?(?!\d)", "\0", sender[key])


def _digest(header: Element, wanted: re.Pattern[str]) -> str:
    """Return a hash of the header fields whose tags match `wanted`; empty if there are none.

    The values are hashed because an identity is stored, and they may name a person.
    """
    fields = (field for desc in header.findall("desc") for field in _fields(desc))
    found = sorted(f"{path}={text}" for path, text in fields if wanted.search(path))
    return hashlib.sha256("\n".join(found).encode()).hexdigest()[:16] if found else ""


def _fields(desc: Element) -> Iterator[tuple[str, str]]:
    """Yield the tag and text of each value in a description, except those of single channels."""
    for parent in desc.iter():
        for child in parent:
            if parent.tag != "channel" and (text := (child.text or "").strip()):
                subject = "subject/" if parent.tag.casefold() == "subject" else ""
                yield subject + child.tag.casefold(), text
