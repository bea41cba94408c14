"""`eegmon connect`, with BrainFlow's real Cyton driver and an imitated board."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from processors.errors import InputError
from processors.records import Chunk, SourceInfo
from streamer.boards.ports import SerialPort
from streamer.files import open_recording
from tests.commands import refusal, started
from tests.senders import monitoring, unique
from tests.support import wait_for

if sys.platform == "win32":
    pytest.skip("the board is imitated on a pseudo-terminal", allow_module_level=True)

from tests.boards import UV_PER_COUNT, Cyton

NAMES = "Fp1,Fp2,C3,C4,P7,P8,O1,O2"


def noise(level):
    return np.random.default_rng(0).normal(level, 20, (8, 30_000))


@contextmanager
def connected(board, *options):
    name = unique()
    words = ("connect", "cyton", "--port", board.port, "--name", name, *options)
    with started(*words, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().strip() == name
        with monitoring(name, processors=[]) as heard:
            wait_for(lambda: samples(heard).shape[1] > 100)
            yield heard
        child.send_signal(signal.SIGTERM)
        assert child.wait(30) == 0


def samples(heard):
    chunks = [chunk.samples for chunk in heard.of(Chunk) if chunk.samples.size]
    return np.hstack(chunks) if chunks else np.zeros((8, 0))


def assert_true_with_a_loss(tmp_path, microvolts):
    with (
        Cyton(tmp_path / "port", microvolts) as board,
        connected(board, "--rename", NAMES) as heard,
    ):
        board.lost = set(range(board.sent + 500, board.sent + 510))
        (gap,) = wait_for(lambda: heard.events("gap"))
    assert gap.data["duration_s"] == pytest.approx(0.04)
    assert ",".join(channel.name for channel in heard.of(SourceInfo)[0].eeg) == NAMES
    got, arrived = samples(heard), np.delete(microvolts, sorted(board.lost), axis=1)
    first = np.abs(arrived - got[:, :1]).sum(axis=0).argmin()
    np.testing.assert_allclose(got, arrived[:, first : first + got.shape[1]], atol=UV_PER_COUNT)


def test_microvolts_are_true_and_ten_lost_packets_are_40_ms(tmp_path):
    assert_true_with_a_loss(tmp_path, noise(30_000))


def test_the_same_with_a_real_cytons_recording(tmp_path, recordings):
    real = open_recording(recordings / "formats/csv/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    assert_true_with_a_loss(tmp_path, np.hstack([chunk.samples for chunk in real.chunks()])[:8])


def test_of_two_boards_one_is_unplugged_and_returns_to_its_own_monitor(tmp_path):
    with (
        Cyton(tmp_path / "a", noise(1000)) as ours,
        Cyton(tmp_path / "b", noise(-1000)) as theirs,
        connected(ours) as heard,
        connected(theirs) as neighbour,
    ):
        assert "another program is using it" in refusal(
            "connect", "cyton", "--port", ours.port, cwd="."
        )
        ours.unplug()
        heard.alarm("no_signal")
        ours.plug_in()
        heard.alarm("no_signal", "normal")
        (gap,) = wait_for(lambda: heard.events("gap"))
    assert gap.data["duration_s"] > 3 and len(heard.of(SourceInfo)) == 1
    assert samples(heard).min() > 0 > samples(neighbour).max() and not neighbour.events("gap")
    assert heard.of(SourceInfo)[0].device != neighbour.of(SourceInfo)[0].device
    assert heard.of(SourceInfo)[0].eeg[0].name == "Ch1"


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["cytn"], "Did you mean 'cyton'?"),
        (["cyton-wifi"], "The boards are"),
        (["muse-2"], "a neighbour's might answer"),
        (["cyton", "--port", "/dev/ttyNone"], "Plug in the board's dongle"),
        (["cyton", "--port", __file__], "is no serial port"),
        (["cyton", "--port", "/dev/ttyNone", "--rename", "C3,C4"], "8"),
        (["cyton", "--port", "/dev/ttyNone", "--rename", "C3,01"], "Did you mean O1?"),
    ],
)
def test_a_mistake_gets_its_remedy(words, remedy):
    assert remedy in refusal("connect", *words, cwd=".")


def test_a_dongle_is_known_by_its_serial_whatever_its_port_is_called(monkeypatch):
    def plugged(**serials):
        ports = [
            SimpleNamespace(vid=1, serial_number=x, device=f"/dev/{n}") for n, x in serials.items()
        ]
        monkeypatch.setattr("streamer.boards.ports.comports", lambda: ports)

    plugged(null="OURS")
    port = SerialPort(None)
    assert port.find() == "/dev/null"
    plugged(null="THEIRS")
    with pytest.raises(InputError, match="the same one"):
        port.find()
    plugged(null="THEIRS", zero="OURS")
    assert port.find() == "/dev/zero"
    with pytest.raises(InputError, match="several dongles"):
        SerialPort(None).find()
    monkeypatch.setattr("os.access", lambda *_: False)
    with pytest.raises(InputError, match="dialout"):
        port.find()
