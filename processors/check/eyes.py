"""Which channels show an adult's eyes best."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processors.electrodes import electrode_key, is_pair, position

Rows = NDArray[np.int64]
_FRONT = -0.4
_BACK = 0.4
_HEADBAND = ("tp9", "tp10")


class EyeChannels(NamedTuple):
    """The rows of the signal that detect blinks and eye movements. Each array may be empty."""

    above: Rows
    """The channels in which a blink is largest, the best first."""
    beside: Rows
    """A left and a right frontal channel, which a sideways look moves in opposite directions."""
    front: Rows
    back: Rows
    """The channels at the back of the head, where a blink has faded."""


def find_eye_channels(names: Sequence[str]) -> EyeChannels:
    """Choose the eye channels by the scalp positions that the channel names stand for."""
    sites = {row: at for row, name in enumerate(names) if (at := position(name))}
    sites = {row: at for row, at in sites.items() if not is_pair(names[row])} or sites
    front = sorted((row for row in sites if sites[row][1] < _FRONT), key=lambda row: sites[row][1])
    behind = [row for row in sites if row not in front]
    above = front
    back = [row for row in behind if sites[row][1] > _BACK]
    if behind and all(electrode_key(names[row]) in _HEADBAND for row in behind):
        above = behind  # a headband's reference is on the forehead, so they carry its blinks
    across = sorted(front, key=lambda row: sites[row][0])
    apart = across and sites[across[0]][0] < 0 < sites[across[-1]][0]
    beside = [across[0], across[-1]] if apart else []
    return EyeChannels(*(np.array(rows, np.int64) for rows in (above, beside, front, back)))
