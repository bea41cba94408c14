"""Judges the seconds of one channel in order: is the electrode on, and how well?"""

import math
from collections import deque
from itertools import pairwise
from statistics import median, median_low

from processors import check_numbers as numbers
from processors.check.limits import CheckSettings
from processors.check.seconds import Second
from processors.quality_flags import QualityFlag


class Contact:
    """Follows one channel's electrode contact, and gives each second a quality flag."""

    def __init__(self, limits: CheckSettings) -> None:
        self._limits = limits
        self._adult = limits.person == "adult"
        self._recent: deque[Second] = deque(maxlen=numbers.CONTACT_S)
        self._loose = False

    def interrupt(self) -> None:
        """Forget the recent seconds, since the level may jump where samples are missing."""
        self._recent.clear()

    def judge(self, second: Second, correlation: float) -> QualityFlag:
        """Return the quality flag of the next second.

        Args:
            second: The measures of that second.
            correlation: The channel's highest correlation with another electrode, over the last
                seconds. NaN if there is no other electrode.
        """
        if math.isnan(second.level):
            self.interrupt()
            return QualityFlag.GAP
        self._recent.append(second)
        if len(self._recent) == numbers.CONTACT_S:
            self._loose = self._is_loose(correlation)
        return self._fault(second) or self._interference(second)

    def _is_loose(self, correlation: float) -> bool:
        """Whether the electrode is off the skin.

        An electrode is off when mains or drift outweighs the signal under them, and that signal
        does not fall with frequency as EEG does; a rhythm shared with another electrode lowers
        the bar, and drift raises it. It then stays off until it clears a much higher bar.
        """
        mains_uv = _unless_slight(median_low([second.mains for second in self._recent]))
        drift_uv = _unless_slight(self._drift_uv())
        if not (mains_uv or drift_uv or self._loose):
            return False
        eegs = sorted(second.eeg for second in self._recent)
        eeg = median(eegs)
        if not self._adult and eeg < numbers.SUPPRESSED_UV:
            return False  # so low a signal cannot pass for healthy EEG, and may be a silent brain
        if not eeg:
            return self._loose
        caution = numbers.RETURN if self._loose else 1.0
        mains = caution * mains_uv / eeg
        drift = caution * drift_uv / eegs[-2]  # blinks move the level too
        if correlation > (numbers.SHARED_RETURN if self._loose else numbers.SHARED):
            in_doubt = max(mains, drift) > numbers.SHARED_DOUBT
            return in_doubt and self._fall() < caution * numbers.SHARED_FALL
        in_doubt = mains > numbers.MAINS_DOUBT or drift > numbers.DRIFT_DOUBT
        if self._loose:
            return (in_doubt or self._adult) and self._fall() < max(numbers.RETURN_FALL, drift)
        if not self._adult:
            return in_doubt and self._fall() < drift  # a newborn's EEG need not fall
        least_fall = numbers.LONE_FALL if math.isnan(correlation) else numbers.UNSHARED_FALL
        return in_doubt and self._fall() < max(least_fall, drift)

    def _drift_uv(self) -> float:
        """Return the median change of the level's slope from one second to the next.

        A steady slope does not count, since it is usual on an amplifier without a high-pass.
        """
        slopes = [after.level - before.level for before, after in pairwise(self._recent)]
        return median_low([abs(after - before) for before, after in pairwise(slopes)])

    def _fall(self) -> float:
        """Return the power density of the brain's rhythms over that of the spectrum's floor."""
        floors = sorted(second.floor_density for second in self._recent)
        # The quiet seconds look past a clenched jaw. But noise that dies down is no returning EEG.
        floor = median(floors) if self._loose else floors[1]
        if not floor > 0:
            return numbers.RETURN_FALL  # the sampling is too slow to tell, so only drift can decide
        return median(second.rhythm_density for second in self._recent) / floor

    def _fault(self, second: Second) -> QualityFlag | None:
        """Return the flag that says why the channel gives no EEG in this second, or None."""
        limits = self._limits
        if second.span > numbers.CLIPPED_UV and second.clipped > numbers.CLIPPED_SHARE:
            return QualityFlag.RAILED
        last_bits = second.span < numbers.LAST_BITS_UV and not second.between
        if second.held > numbers.HELD_SHARE or last_bits:
            return QualityFlag.RAILED if abs(second.level) > numbers.RAIL_UV else QualityFlag.FLAT
        is_low = second.eeg < limits.low_signal_uv
        only_mains = second.eeg < numbers.LOW_SIGNAL_UV and second.mains > numbers.SLIGHT_UV
        if self._loose or (is_low and only_mains):
            return QualityFlag.LOOSE
        if limits.swamped_uv and second.mains > limits.swamped_uv:
            return QualityFlag.SWAMPED
        if is_low:
            # Only a newborn's EEG can be that quiet.
            return QualityFlag.FLAT if self._adult else QualityFlag.LOW_SIGNAL
        return None

    def _interference(self, second: Second) -> QualityFlag:
        """Return the flag for movement, muscle or mains in this second; `GOOD` if there is none."""
        limits = self._limits
        # An adult's movements are found sample by sample, and a blink may be as large as this.
        span_uv = second.span - 2 * math.sqrt(2) * second.mains
        if span_uv > limits.movement_uv and not self._adult:
            return QualityFlag.MOVEMENT
        if second.muscle > max(limits.muscle_uv, second.eeg):
            is_mild = self._adult and second.muscle < numbers.TENSE * limits.muscle_uv
            return QualityFlag.TENSE if is_mild else QualityFlag.MUSCLE
        if self._lifts_suppression(second):
            return QualityFlag.MUSCLE
        if second.mains > max(limits.mains_uv, second.eeg):
            return QualityFlag.MAINS
        return QualityFlag.GOOD

    def _lifts_suppression(self, second: Second) -> bool:
        """Whether a newborn's lead is mostly muscle. Even a little then raises the aEEG."""
        if self._adult or second.muscle < numbers.LIFTING_UV:
            return False
        lifting = [x.slow_density < numbers.LIFTING_FALL * x.muscle_density for x in self._recent]
        return len(lifting) == numbers.CONTACT_S and 2 * sum(lifting) >= len(lifting)


def _unless_slight(interference_uv: float) -> float:
    return interference_uv if interference_uv > numbers.SLIGHT_UV else 0.0
