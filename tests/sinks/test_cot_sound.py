import time

import miniaudio
import numpy as np
import pytest
from scipy import ndimage

from sinks.dashboard.alarms import sound
from sinks.dashboard.alarms.sound import RATE_HZ, Speaker


@pytest.fixture
def speaker():
    beeps = []
    made = Speaker(lambda: beeps.append(1))
    yield made, beeps
    made.close()


@pytest.fixture
def no_device(monkeypatch):
    monkeypatch.setattr(sound, "BACKENDS", [miniaudio.Backend.WEBAUDIO])


def update_until(speaker, tone, done):
    deadline = time.monotonic() + 15
    while not done():
        assert time.monotonic() < deadline
        speaker.update(tone, 0)
        time.sleep(0.01)


def pitches_of(samples):
    pulses = ndimage.label(ndimage.maximum_filter1d(np.abs(samples), 200) > 3000)[0]
    spectra = (np.fft.rfft(samples[at], RATE_HZ) for at in ndimage.find_objects(pulses))
    return [int(np.abs(spectrum).argmax()) for spectrum in spectra]


@pytest.mark.parametrize(
    ("tone", "pitches_hz"),
    [("high", [880] * 10), ("medium", [523] * 3), ("seizure", [587, 740, 880, 1175] * 2)],
)
def test_the_device_takes_each_tone_whole(monkeypatch, tone, pitches_hz):
    taken = bytearray()
    plain = miniaudio._bytes_from_generator_samples
    monkeypatch.setattr(
        miniaudio, "_bytes_from_generator_samples", lambda x: taken.extend(x) or plain(x)
    )
    beeps = []
    speaker = Speaker(lambda: beeps.append(1))
    update_until(speaker, tone, lambda: len(taken) > 2 * 3.5 * RATE_HZ)
    speaker.close()
    assert pitches_of(np.frombuffer(bytes(taken), np.int16)) == pytest.approx(pitches_hz, abs=2)
    assert not beeps and not speaker.only_beeps


def test_a_missing_device_is_found_before_any_alarm_and_the_beep_repeats(no_device, speaker):
    speaker, beeps = speaker
    update_until(speaker, None, lambda: speaker.only_beeps)
    assert not beeps
    for second in range(60):
        speaker.update("high" if second < 30 else None, second)
    assert len(beeps) == 5


def test_a_device_that_stops_taking_samples_gives_way_to_the_beep(monkeypatch, speaker):
    speaker, beeps = speaker
    monkeypatch.setattr(miniaudio.PlaybackDevice, "_data_callback", lambda *_: None)
    update_until(speaker, "medium", lambda: speaker.only_beeps)
    assert beeps == [1]


def test_a_device_that_comes_later_is_used(no_device, monkeypatch, speaker):
    speaker, _ = speaker
    update_until(speaker, None, lambda: speaker.only_beeps)
    monkeypatch.setattr(sound, "BACKENDS", [miniaudio.Backend.NULL])
    monkeypatch.setattr(sound, "_RETRY_S", 0.1)
    update_until(speaker, None, lambda: not speaker.only_beeps)
