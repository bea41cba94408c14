"""The alarm tones, played from memory in a thread of their own."""

import ctypes
import math
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from functools import cache
from typing import NamedTuple

import miniaudio
import numpy as np

from sinks.views.alarms import Tone

RATE_HZ = 22_050
BACKENDS = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]
"""The null backend is left out, since it would pass silence off as sound."""
_SAMPLE_BYTES = 2
_BLOCK_MS = 100
_STUCK_S = 2.0  # a device that takes no samples for this long has gone
_RETRY_S = 60.0
_UPDATE_S = 0.1
_TEST_S = 3.0


class Pattern(NamedTuple):
    repeat_s: float
    pulse_s: float
    starts_s: tuple[float, ...]
    pitches_hz: tuple[float, ...]
    """Of the pulses in turn."""
    loudness: float = 0.5


PATTERNS: dict[Tone, Pattern] = {
    "seizure": Pattern(5.0, 0.16, (0, 0.2, 0.4, 0.6, 1.2, 1.4, 1.6, 1.8), (587, 740, 880, 1175)),
    "high": Pattern(6.0, 0.13, (0, 0.2, 0.4, 0.8, 1.0, 1.7, 1.9, 2.1, 2.5, 2.7), (880,)),
    "medium": Pattern(12.0, 0.22, (0, 0.4, 0.8), (523,)),
    "low": Pattern(30.0, 0.22, (0, 0.4, 0.8), (523,)),
    "soft": Pattern(20.0, 0.3, (0, 0.4), (392, 294), loudness=0.08),
}


def samples_of(tone: Tone) -> bytes:
    """Return one round of a tone, as 16-bit samples."""
    _, pulse_s, starts_s, pitches_hz, loudness = PATTERNS[tone]
    t = np.arange(round(pulse_s * RATE_HZ)) / RATE_HZ
    envelope = loudness * np.minimum(1, np.minimum(t, pulse_s - t) / 0.02)
    sound = np.zeros(round(starts_s[-1] * RATE_HZ) + t.size)
    for number, start_s in enumerate(starts_s):
        hz = pitches_hz[number % len(pitches_hz)]
        # Harmonics carry on small speakers, and make the cot easier to find by ear.
        pulse = sum(np.sin(2 * np.pi * k * hz * t) / k for k in range(1, 5))
        sound[round(start_s * RATE_HZ) :][: t.size] = envelope * pulse
    return (sound * 32767).astype(np.int16).tobytes()


class Loudspeaker:
    """The computer's sound output. It is fed silence between tones, so its loss shows early."""

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._fed_at = time.monotonic()
        # Opening and closing a device can hang, which must not hold up the beep.
        self._thread = threading.Thread(target=self._hold_open, name="loudspeaker", daemon=True)
        self._thread.start()

    @property
    def works(self) -> bool:
        return self._thread.is_alive() and time.monotonic() - self._fed_at < _STUCK_S

    def play(self, samples: bytes) -> None:
        """Play these samples, in place of any that are left."""
        with self._lock:
            self._waiting[:] = samples

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _hold_open(self) -> None:
        _hush_alsa()
        settings = {"nchannels": 1, "sample_rate": RATE_HZ, "buffersize_msec": _BLOCK_MS}
        with (
            suppress(miniaudio.MiniaudioError),
            miniaudio.PlaybackDevice(**settings, backends=BACKENDS, app_name="eegmon") as device,
        ):
            blocks = self._blocks()
            next(blocks)
            device.start(blocks)
            self._closed.wait()

    def _blocks(self) -> Generator[bytes, int, None]:
        size = _SAMPLE_BYTES * (yield b"")
        while True:
            self._fed_at = time.monotonic()
            with self._lock:
                block = bytes(self._waiting[:size])
                del self._waiting[:size]
            size = _SAMPLE_BYTES * (yield block.ljust(size, b"\0"))


class Speaker:
    """Plays and repeats a tone. While no loudspeaker works, it calls `beep` and keeps trying."""

    def __init__(self, beep: Callable[[], None]) -> None:
        self.only_beeps = False
        self._beep = beep
        self._output = Loudspeaker()
        self._opened_at = time.monotonic()
        self._tone: Tone | None = None
        self._started_s = -math.inf

    def update(self, tone: Tone | None, now_s: float) -> None:
        """Call often, with what should be heard."""
        self._follow_output()
        if tone != self._tone:
            self._output.play(b"")
            self._tone = tone
            self._started_s = -math.inf
        if tone and now_s - self._started_s >= PATTERNS[tone].repeat_s:
            self._started_s = now_s
            if self.only_beeps:
                self._beep()
            else:
                self._output.play(samples_of(tone))

    def close(self) -> None:
        self._output.close()

    def _follow_output(self) -> None:
        open_for_s = time.monotonic() - self._opened_at
        if self._output.works:
            self.only_beeps &= open_for_s < _STUCK_S  # a new one must first prove itself
            return
        if not self.only_beeps:
            self.only_beeps = True
            self._started_s = -math.inf  # what it was playing may not have been heard
        if open_for_s > _RETRY_S:
            self._output.close()
            self._output = Loudspeaker()
            self._opened_at = time.monotonic()


class SoundThread:
    """Keeps a speaker going between `start` and `close`, so that sound never waits for a screen."""

    def __init__(self, audible: Callable[[], Tone | None]) -> None:
        """`audible` is asked ten times a second what should be heard."""
        self.only_beeps = False
        self._audible, self._closed = audible, threading.Event()
        self._thread = threading.Thread(target=self._work, name="sound", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join(1)

    def _work(self) -> None:
        with closing(Speaker(_beep)) as speaker:
            while not self._closed.wait(_UPDATE_S):
                speaker.update(self._audible(), time.monotonic())
                self.only_beeps = speaker.only_beeps


class SoundTest:
    """Plays the seizure's tone once, as an alarm would."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._sound = SoundThread(lambda: "seizure")
        self._sound.start()
        timer = threading.Timer(_TEST_S, self._sound.close)
        timer.daemon = True
        timer.start()

    def words(self) -> str:
        """Say what should have been heard, for a while."""
        if time.monotonic() - self._began > 4 * _TEST_S:
            return ""
        if self._sound.only_beeps:
            return "No loudspeaker was found. Alarms get only the system beep, which may be silent."
        return "That is the tone of a possible seizure. If you hear nothing, check the volume."


@cache
def _hush_alsa() -> object:
    """Keep Linux's sound library from printing forty lines at each try without a sound card.

    The result is the handler, which must stay alive.
    """
    handler = ctypes.CFUNCTYPE(None)(lambda: None)
    with suppress(OSError):
        alsa = ctypes.CDLL("libasound.so.2")
        alsa.snd_lib_error_set_handler(handler)
    return handler


def _beep() -> None:
    """Qt's beep needs its application, which a screen that never opened does not have."""
    application = getattr(sys.modules.get("PySide6.QtWidgets"), "QApplication", None)
    if application and application.instance():
        application.beep()
