"""Spectra are not stored, so a thread computes them again from the recorded EEG."""

import math
import threading

from processors.errors import InputError
from sinks.archive import Archive
from sinks.views.trends.spectra import Spectra

_LEAST_STEP_S = 4.0


class RecomputedSpectra:
    """A thread that fills `spectra` from one time to another."""

    def __init__(self, spectra: Spectra, archive: Archive, start_s: float, end_s: float) -> None:
        self.spectra = spectra
        self.end_s = end_s
        self._start_s = start_s
        self._archive = archive
        self.remark = "Computing the spectrogram…"
        self.stop = threading.Event()
        self.thread = threading.Thread(target=self._compute, name="spectra", daemon=True)
        self.thread.start()

    def _compute(self) -> None:
        spectra = self.spectra
        span_s = self._start_s, self.end_s
        try:
            for reading in self._archive.spectra(spectra.processor, spectra.every_s, *span_s):
                if self.stop.is_set():
                    return
                spectra.add(reading)
        except (InputError, OSError) as error:
            self.remark = f"The spectrogram cannot be computed: {error}"
        else:
            self.remark = ""


class SpectraInView:
    """Keeps spectra computed for a trend as it moves on, is scrolled or changes its speed."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._work: RecomputedSpectra | None = None

    def covering(self, start_s: float, end_s: float) -> RecomputedSpectra:
        """Return the work that has, or will have, the spectra between the two times."""
        work = self._work
        empty = Spectra("", end_s - start_s, _LEAST_STEP_S)
        start_s = max(0.0, start_s)
        step_s = empty.every_s
        is_alike = work is not None and math.isclose(work.spectra.every_s, step_s)
        if not (work and is_alike and start_s <= work.end_s <= end_s + step_s):
            self.close()
            work = self._work = RecomputedSpectra(empty, self._archive, start_s, end_s)
        elif end_s > work.end_s + step_s and not work.thread.is_alive():
            # The latest samples may not have been on the disk the last time.
            from_s = max(0.0, work.end_s - 2 * step_s - 2 * _LEAST_STEP_S)
            work = self._work = RecomputedSpectra(work.spectra, self._archive, from_s, end_s)
        return work

    def close(self) -> None:
        if self._work:
            self._work.stop.set()
        self._work = None
