"""A board's losses reach the sample grid at their true length, however its packets bunch."""

from itertools import pairwise

import numpy as np
import pytest

from streamer.boards.catalogue import BOARDS
from streamer.boards.stamping import Stamper
from streamer.inputs.sample_grid import SampleGrid

NUMBERS = {
    "cyton": (250, lambda at: at % 256),
    "cyton-daisy": (125, lambda at: (2 * at + 1) % 256),
    "muse-2": (256, lambda at: (65_000 + at // 12) % 65_536),
    "ganglion": (200, lambda at: 100 + at // 2 % 100),
    "brainbit": (250, lambda at: at * 0),
}


def received(board, lost, seconds=120, true_ratio=1.0, stall_s=(0, 0)):
    """The gaps that a monitor finds, and how far the last stamp is from its sample's time."""
    rate_hz, number_of = NUMBERS[board]
    rng, stamper = np.random.default_rng(0), Stamper(rate_hz, BOARDS[board].counter)
    sent = np.setdiff1d(np.arange(seconds * rate_hz), [at for span in lost for at in range(*span)])
    times = 500 + sent / (rate_hz * true_ratio)
    grid, chunks, done = SampleGrid(rate_hz), [], 0
    for now in 500 + np.cumsum(rng.uniform(0.01, 0.15, 20 * seconds)):
        if (due := np.searchsorted(times, now)) > done and not stall_s[0] < now - 500 < stall_s[1]:
            stamps = stamper.stamps(number_of(sent[done:due]).astype(float), now)
            chunks += grid.push(stamps, np.zeros((1, due - done)))
            done = due
    gaps = [after.start - before.end for before, after in pairwise(chunks)]
    return [gap for gap in gaps if gap], stamps[-1] - times[-1]


@pytest.mark.parametrize("true_ratio", [0.995, 1.0, 1.005])
@pytest.mark.parametrize("board", ["cyton", "cyton-daisy", "muse-2", "ganglion"])
def test_each_loss_has_its_length_and_the_stamps_keep_to_the_clock(board, true_ratio):
    lost = [(2400, 2412), (6000, 6024), (9600, 9600 + 300)]
    gaps, error_s = received(board, lost, true_ratio=true_ratio)
    assert gaps == [12, 24, 300] and abs(error_s) < 0.1


@pytest.mark.parametrize("board", NUMBERS)
def test_a_stall_that_catches_up_is_no_loss(board):
    assert received(board, [], stall_s=(20, 22.5))[0] == []


@pytest.mark.parametrize("board", ["cyton", "brainbit"])
def test_a_loss_that_the_counter_hides_is_found_by_the_clock(board):
    (gap,), error_s = received(board, [(5000, 5000 + 512)])
    assert gap == pytest.approx(512, abs=15) and abs(error_s) < 0.1
