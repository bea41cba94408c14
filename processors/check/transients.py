"""Flags an adult's blinks, muscle and movement, sample by sample.

People and amplifiers differ tenfold, so an artifact must stand out from the channel's own usual
level as well as pass a floor in microvolts.
"""

import math
from collections.abc import Sequence

import numpy as np

from processors import check_numbers as numbers
from processors.check.eyes import Rows, find_eye_channels
from processors.check.limits import CheckSettings
from processors.dsp.design import butterworth, notch
from processors.dsp.iir import IirFilter
from processors.kernels.jit import kernel
from processors.quality_flags import FIRST_FAULT, QualityFlag
from processors.records import Floats, Mask, QualityFlags

_SETTLING_FLAG = int(QualityFlag.SETTLING)
_MUSCLE_FLAG = int(QualityFlag.MUSCLE)
_MOVEMENT_FLAG = int(QualityFlag.MOVEMENT)
_BLINK_FLAG = int(QualityFlag.BLINK)
# The rows of the state that each channel has, and of the state of the eyes.
_AGE, _USUAL_RISE, _USUAL_FAST, _POWER, _JOLT, _SPREAD, _IN_BLINK = range(7)
_BLINK_LEFT, _LOOK_LEFT, _ENERGY, _PEAK = range(4)


class Transients:
    """Detects an adult's blinks, eye movements, bursts of muscle and jolts."""

    def __init__(self, limits: CheckSettings, channels: Sequence[str], rate_hz: float) -> None:
        count = len(channels)
        self._rate_hz = float(rate_hz)
        self._blink_uv = limits.blink_uv
        self._movement_uv = limits.movement_uv
        self._eyes = find_eye_channels(channels)
        notches = [
            notch(hz, 8, rate_hz) for hz in limits.mains_lines_hz(rate_hz) if hz < 0.499 * rate_hz
        ]
        self._slow = IirFilter(butterworth(4, numbers.RISE_BELOW_HZ, "low", rate_hz), count)
        low_hz, high_hz = numbers.BURST_HZ
        self._fast = None
        if rate_hz > 2.4 * low_hz:
            sections = [butterworth(8, low_hz, "high", rate_hz), *notches]
            if rate_hz > 2.2 * high_hz:
                sections.append(butterworth(4, high_hz, "low", rate_hz))
            self._fast = IirFilter(np.vstack(sections), count)
        self._earlier = np.full((count, round(numbers.RISE_S * rate_hz)), np.nan)
        self._end = 0
        self._state = np.zeros((7, count))
        self._eye_state = np.zeros(4)
        self.flag(0, np.empty((count, 0)), np.empty((count, 0), np.uint8))  # Compiles the kernels.

    def flag(self, start: int, samples: Floats, flags: QualityFlags) -> None:
        """Add the transients to the contact's quality `flags`, in place.

        No usual level is learned from a channel without contact.
        """
        if start != self._end:
            self._earlier.fill(np.nan)
        count = samples.shape[1]
        self._end = start + count
        slow = np.hstack([self._earlier, self._slow.push(start, samples)])
        self._earlier = slow[:, count:]
        rise = slow[:, self._earlier.shape[1] :] - slow[:, :count]
        fast = self._fast.push(start, samples) if self._fast else np.zeros_like(rise)
        _flag_samples(
            np.ascontiguousarray(rise),
            np.ascontiguousarray(fast),
            flags,
            self._state,
            self._eye_state,
            *self._eyes,
            self._blink_uv,
            self._movement_uv,
            1 / self._rate_hz,
        )


@kernel
def _flag_samples(
    rise: Floats,
    fast: Floats,
    flags: QualityFlags,
    state: Floats,
    eyes: Floats,
    above: Rows,
    beside: Rows,
    front: Rows,
    back: Rows,
    blink_uv: float,
    movement_uv: float,
    step_s: float,
) -> None:
    """Raise `flags` for each transient, and update `state` and `eyes`, all in place."""
    channels = len(rise)
    fading = math.exp(-step_s / numbers.JOLT_FADES_S)
    known = np.zeros(channels, np.bool_)
    now = np.zeros(channels)
    for i in range(rise.shape[1]):
        for c in range(channels):
            now[c] = rise[c, i]
            if flags[c, i] >= FIRST_FAULT:
                state[_AGE, c] = 0.0
            elif not np.isnan(now[c] + fast[c, i]):
                _learn(state, c, abs(now[c]), fast[c, i], step_s)
            known[c] = state[_AGE, c] > numbers.WARM_S and not np.isnan(now[c])

        lid, is_blink = _eyelid(now, known, state, above, back, blink_uv)
        eyes[_BLINK_LEFT] = numbers.BLINK_HOLD_S if is_blink else eyes[_BLINK_LEFT] - step_s
        looks = _looks_aside(now, known, state, beside, blink_uv)
        eyes[_LOOK_LEFT] = numbers.BLINK_HOLD_S if looks else eyes[_LOOK_LEFT] - step_s
        if eyes[_BLINK_LEFT] > 0:
            _spread(now, known, lid, state, eyes, step_s)
        else:
            eyes[_PEAK] = 0.0
            state[_IN_BLINK] = 0.0
        if eyes[_LOOK_LEFT] > 0:
            for c in front:
                state[_IN_BLINK, c] = 1.0

        for c in range(channels):
            flag = _SETTLING_FLAG
            state[_JOLT, c] *= fading
            if known[c]:
                flag = 0
                limit = max(numbers.JOLT_UV, numbers.JOLT * state[_USUAL_RISE, c])
                limit = min(limit, movement_uv)
                if state[_IN_BLINK, c]:
                    flag = _BLINK_FLAG
                    state[_JOLT, c] = 0.0
                else:
                    # The larger the jolt, the longer a high-pass rings after it.
                    state[_JOLT, c] = max(state[_JOLT, c], abs(now[c]) / limit)
                    if state[_JOLT, c] > 1:
                        flag = _MOVEMENT_FLAG
                    elif _is_tense(state, c):
                        flag = _MUSCLE_FLAG
            flags[c, i] = max(flags[c, i], flag)


@kernel
def _is_tense(state: Floats, c: int) -> bool:
    limit_uv = max(numbers.BURST_UV, numbers.BURST * state[_USUAL_FAST, c])
    return bool(state[_POWER, c] > limit_uv**2)


@kernel
def _learn(state: Floats, c: int, rise: float, fast: float, step_s: float) -> None:
    """Move a channel's usual rise and usual muscle level a step towards their running quantiles."""
    if state[_AGE, c] == 0:
        state[_USUAL_RISE, c], state[_USUAL_FAST, c] = numbers.USUAL_AT_FIRST_UV
        state[_POWER, c] = 0.0
    state[_AGE, c] += step_s
    state[_POWER, c] += (fast * fast - state[_POWER, c]) * step_s / numbers.BURST_SMOOTH_S
    pace = step_s * max(numbers.LEARN_RATE, numbers.LEARN_S / (state[_AGE, c] + 0.25))
    usual = state[_USUAL_RISE, c]
    state[_USUAL_RISE, c] = max(
        0.01, usual * (1 + pace * (numbers.USUAL_QUANTILE - (rise < usual)))
    )
    if state[_AGE, c] > numbers.FIRST_S and _is_tense(state, c):
        pace = step_s * numbers.LEARN_RATE * numbers.CREEP
    usual = state[_USUAL_FAST, c]
    lower = state[_POWER, c] < usual * usual
    state[_USUAL_FAST, c] = max(0.01, usual * (1 + pace * (numbers.USUAL_QUANTILE - lower)))


@kernel
def _eyelid(
    rise: Floats, known: Mask, state: Floats, above: Rows, back: Rows, blink_uv: float
) -> tuple[float, bool]:
    """Return the rise above the eyes, and whether it is a blink.

    A blink shows on both sides, and fades towards the back of the head.
    """
    count = 0
    total = 0.0
    usual = 0.0
    least = math.inf
    for c in above:
        if known[c] and count < 2:
            count += 1
            total += rise[c]
            usual += state[_USUAL_RISE, c]
            least = min(least, abs(rise[c]))
    if not count:
        return 0.0, False
    lid = total / count
    is_small = abs(lid) < max(blink_uv, numbers.BLINK * usual / count)
    is_one_sided = least < numbers.BOTH_EYES * abs(lid)
    if is_small or is_one_sided:
        return lid, False
    votes = 0
    for c in back:
        if known[c]:
            votes += 1 if rise[c] / lid < numbers.FADED else -1
    return lid, votes >= 0


@kernel
def _looks_aside(rise: Floats, known: Mask, state: Floats, beside: Rows, blink_uv: float) -> bool:
    """Whether the left and right channels move apart, as they do in a sideways look."""
    if not (len(beside) and known[beside[0]] and known[beside[1]]):
        return False
    left = rise[beside[0]]
    right = rise[beside[1]]
    usual = (state[_USUAL_RISE, beside[0]] + state[_USUAL_RISE, beside[1]]) / 2
    is_opposite = left * right < 0
    smaller = min(abs(left), abs(right))
    larger = max(abs(left), abs(right))
    on_both_sides = smaller > numbers.LOOK_BOTH_SIDES * larger
    is_large = abs(left - right) > numbers.LOOK * max(blink_uv, numbers.BLINK * usual)
    return bool(is_opposite and on_both_sides and is_large)


@kernel
def _spread(
    rise: Floats, known: Mask, lid: float, state: Floats, eyes: Floats, step_s: float
) -> None:
    """Find the channels that this blink reaches, by regression over the last few blinks."""
    kept = 1 - step_s / numbers.SPREAD_MEMORY_S
    eyes[_ENERGY] = kept * eyes[_ENERGY] + lid * lid
    eyes[_PEAK] = max(eyes[_PEAK], abs(lid))
    for c in range(len(rise)):
        if known[c]:
            state[_SPREAD, c] = kept * state[_SPREAD, c] + lid * rise[c]
            limit = max(numbers.SPREAD_UV, numbers.SPREAD * state[_USUAL_RISE, c])
            if abs(state[_SPREAD, c]) * eyes[_PEAK] > limit * eyes[_ENERGY]:
                state[_IN_BLINK, c] = 1.0
