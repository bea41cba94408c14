"""Which marker streams go with this monitor's amplifier.

LSL does not link the two, so the choice rests on the streams' names, source ids and computers.

They are tried in that order. If that settles nothing, the markers are left out with a warning,
unless they were already in use or every other amplifier has its own.
"""

import re
import time
from collections.abc import Callable, Collection, Sequence
from typing import Literal

from streamer.lsl.streams import Stream

Owner = Literal["own", "other", "unknown"]

_SETTLED_S = 10.0  # a neighbour's marker stream appears sooner than this before its EEG
_COMMON_WORDS = re.compile(r"markers?|annotations?|events?|triggers?|stream|eeg\d*|exg")


class Ownership:
    """Chooses the marker streams of this monitor's amplifier, and reports doubtful ones."""

    def __init__(self, names: Sequence[str] | None) -> None:
        """Start with no streams seen. `names` are the marker streams in the config, if any."""
        self._names = names
        self.doubts: list[str] = []
        """A warning for each marker stream whose owner the latest `choose` could not tell."""
        self._seen: dict[str, Stream] = {}
        self._taken_at: dict[str, float] = {}
        self._beside: dict[str, set[str]] = {}
        """For each marker stream, the other amplifiers that were there at the same time."""
        self._shared_names: set[str] = set()

    def choose(
        self, signal: Stream, streams: Sequence[Stream], others: Collection[Stream]
    ) -> list[Stream]:
        """Return the marker streams among `streams` that go with `signal`.

        `others` are all the other signal streams that were ever seen.
        """
        names = self._names
        now = time.monotonic()
        if names is None:
            candidates = [stream for stream in streams if stream.is_markers]
        else:
            candidates = [s for s in streams if s.name in names and s.uid != signal.uid]
        self._seen |= {stream.uid: stream for stream in candidates}
        listed = [stream.name for stream in candidates]
        self._shared_names.update(name for name in listed if listed.count(name) > 1)
        amplifiers = [other for other in others if other.is_eeg or other.type == signal.type]
        present = {stream.uid for stream in streams} & {other.uid for other in amplifiers}
        chosen = []
        doubts = []
        for markers in candidates:
            self._beside.setdefault(markers.uid, set()).update(present)
            owner = self._owner(markers, signal, others, amplifiers)
            settled = now - self._taken_at.get(markers.uid, now) > _SETTLED_S
            likely = settled or self._is_spare(markers, signal, amplifiers)
            taken = owner == "own" or (owner == "unknown" and likely)
            if taken:
                self._taken_at.setdefault(markers.uid, now)
                chosen.append(markers)
            else:
                self._taken_at.pop(markers.uid, None)
            if owner == "unknown":
                doubts.append(
                    f"cannot tell whose markers the stream '{markers.name}' carries, and they are "
                    f"{'taken' if taken else 'left out'}. Name this amplifier's marker streams in "
                    "source.lsl.markers"
                )
        self.doubts = list(dict.fromkeys(doubts))
        return chosen

    def _owner(
        self, markers: Stream, signal: Stream, others: Collection[Stream], amplifiers: list[Stream]
    ) -> Owner:
        if self._names is not None and markers.name not in self._shared_names:
            # The user's word counts, unless this is a neighbour's stream of the same name.
            unnamed = (other for other in amplifiers if not _by_name(markers, signal, other))
            return "other" if any(_by_id(markers, signal, o) < 0 for o in unnamed) else "own"
        if any(_by_whole_name(markers, signal, other) < 0 for other in others):
            return "other"
        evidence = {other: _evidence(markers, signal, other) for other in amplifiers}
        if any(found < 0 for found in evidence.values()):
            return "other"
        rivals = (other for other, found in evidence.items() if not found)
        beside = self._beside[markers.uid]
        if any(other.uid in beside or _is_related(markers, other) for other in rivals):
            return "unknown"
        return "unknown" if _names_a_sibling(markers, signal) else "own"

    def _is_spare(self, markers: Stream, signal: Stream, amplifiers: list[Stream]) -> bool:
        """Whether a marker stream resembles no amplifier, and each neighbour already has one."""
        if self._names is not None or any(_is_related(markers, s) for s in (signal, *amplifiers)):
            return False
        rivals = (other for other in amplifiers if other.uid in self._beside[markers.uid])
        return all(
            any(_evidence(seen, signal, other) < 0 for seen in self._seen.values())
            for other in rivals
        )


def _evidence(markers: Stream, own: Stream, other: Stream) -> int:
    """Return above 0 if the marker stream points to `own`, below 0 if to `other`, else 0."""
    tests = (_by_name, _by_id, _by_host)
    return next(filter(None, (test(markers, own, other) for test in tests)), 0)


def _by_whole_name(markers: Stream, own: Stream, other: Stream) -> int:
    return _length_within(own.name, markers.name) - _length_within(other.name, markers.name)


def _by_name(markers: Stream, own: Stream, other: Stream) -> int:
    return _by_text(markers, own, other, lambda stream: stream.name)


def _by_id(markers: Stream, own: Stream, other: Stream) -> int:
    return _by_text(markers, own, other, lambda stream: stream.source_id)


def _by_text(markers: Stream, own: Stream, other: Stream, text: Callable[[Stream], str]) -> int:
    """Return the evidence, signed as by `_evidence`, in one text field of the streams.

    Words that only one amplifier has decide first. In a tie, the amplifier wins whose whole text is
    the longer part of the marker stream's.
    """
    whole = _length_within(text(own), text(markers)) - _length_within(text(other), text(markers))
    words = _all_words(markers)
    ours = set(_words(text(own)))
    theirs = set(_words(text(other)))
    only_ours = ours - _all_words(other)
    only_theirs = theirs - _all_words(own)
    by_words = len(words & only_ours) - len(words & only_theirs)
    return by_words or whole


def _by_host(markers: Stream, own: Stream, other: Stream) -> int:
    return (markers.host == own.host) - (markers.host == other.host)


def _length_within(part: str, text: str) -> int:
    """Return the length of `part` if `text` contains it as whole words; otherwise 0."""
    ends = rf"$|[\W_]|{_COMMON_WORDS.pattern}|(?-i:[A-Z][a-z])"
    found = re.search(rf"(?<![^\W_]){re.escape(part)}(?={ends})", text, re.IGNORECASE)
    return len(part) if found else 0


def _is_related(markers: Stream, signal: Stream) -> bool:
    return bool(_all_words(markers) & _all_words(signal))


def _names_a_sibling(markers: Stream, signal: Stream) -> bool:
    """Whether a marker stream is named after another amplifier of the signal's make.

    An example is `Muse-7B21 Markers` beside `Muse-03F4 EEG`. The other amplifier's EEG need never
    have been seen.
    """
    for theirs, ours in (
        (_words(markers.name), _words(signal.name)),
        (_words(markers.source_id), _words(signal.source_id)),
    ):
        differing = [(a, b) for a, b in zip(theirs, ours, strict=False) if a != b]
        if 0 < len(differing) < min(len(theirs), len(ours)):
            return all(len(a) == len(b) or (a + b).isdigit() for a, b in differing)
    return False


def _all_words(stream: Stream) -> set[str]:
    return {*_words(stream.name), *_words(stream.source_id)}


def _words(text: str) -> list[str]:
    """Return the words of a name, without generic ones such as `markers`. `Amp2` is two words."""
    words = re.findall(r"[^\W_]+", _COMMON_WORDS.sub(" ", text.casefold()))
    return [
        part for word in words for part in re.sub(r"^([a-z]{3,})(\d+)$", r"\1 \2", word).split()
    ]
