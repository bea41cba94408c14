import sys
import time
import wave

import numpy as np
import pytest
from scipy import ndimage

from sinks.dashboard.alarms.sound import Speaker

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the players are shell scripts")


@pytest.fixture
def speaker_with(tmp_path, monkeypatch):
    made = []

    def make(**players):
        for name, script in players.items():
            (tmp_path / name).write_text(f"#!/bin/sh\nPATH=/bin:/usr/bin\n{script}\n")
            (tmp_path / name).chmod(0o700)
        monkeypatch.setenv("PATH", str(tmp_path))
        beeps = []
        made.append(Speaker(lambda: beeps.append(1)))
        return made[-1], beeps

    yield make
    for speaker in made:
        speaker.close()


def update_until(speaker, priority, done):
    deadline = time.monotonic() + 10
    while not done():
        assert time.monotonic() < deadline
        speaker.update(priority, 0)
        time.sleep(0.005)


@pytest.mark.parametrize(("priority", "pulses"), [("high", 10), ("medium", 3)])
def test_the_first_player_that_works_gets_the_pattern(speaker_with, tmp_path, priority, pulses):
    heard = tmp_path / "heard.wav"
    speaker, beeps = speaker_with(
        paplay="exit 1", aplay=f'cp "$1" "{heard}.part" && mv "{heard}.part" "{heard}"'
    )
    update_until(speaker, priority, heard.exists)
    with wave.open(str(heard)) as file:
        sound = np.frombuffer(file.readframes(file.getnframes()), np.int16)
    assert ndimage.label(ndimage.maximum_filter1d(np.abs(sound), 200) > 3000)[1] == pulses
    assert not beeps and not speaker.only_beeps


def test_a_broken_player_is_found_before_any_alarm_and_the_beep_repeats(speaker_with):
    speaker, beeps = speaker_with(aplay="exit 1")
    update_until(speaker, None, lambda: speaker.only_beeps)
    assert not beeps
    for second in range(60):
        speaker.update("high" if second < 30 else None, second)
    assert len(beeps) == 5


def test_a_player_that_hangs_gives_way_to_the_beep(speaker_with):
    speaker, beeps = speaker_with(aplay="exec sleep 60")
    speaker.update("medium", 0)
    speaker.update("medium", 6)
    assert beeps == [1] and speaker.only_beeps
