"""Finds the run that Start would carry on, without holding up the window."""

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

from eegmon.start.choices import Choices
from processors.errors import InputError
from processors.patient import Patient
from sinks.views import wording
from streamer.config.load import parse_config
from streamer.live.run_start import choose_start

_AGAIN_S = 5.0


class ResumeLookout:
    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "earlier runs")
        self._search: Future[str] | None = None
        self._asked: tuple[Choices, Patient] | None = None
        self._asked_at = 0.0
        self._found = ""

    def words(self, choices: Choices, patient: Patient) -> str:
        """Say which run a start with these details would resume; empty for none, so far."""
        if self._search and not self._search.done():
            return self._found
        if self._search:
            self._found = self._search.result()
            self._search = None
        if (choices, patient) != self._asked or time.monotonic() - self._asked_at > _AGAIN_S:
            self._asked = (choices, patient)
            self._asked_at = time.monotonic()
            self._search = self._worker.submit(_described, choices, patient)
        return self._found

    def rest(self) -> None:
        """Wait for the search. It locks each run for a moment, which a start must not meet."""
        wait([self._search] if self._search else [])
        self._search = self._asked = None
        self._found = ""


def _described(choices: Choices, patient: Patient) -> str:
    with suppress(InputError):
        start = choose_start(parse_config(choices.document()).with_patient(patient), "auto")
        if earlier := start.resumed or next(iter(start.candidates), None):
            own = earlier.patient
            age = own.age_words(earlier.run.progress()[0])
            who = wording.printable(own.label) or "a patient without a label"
            who += f" ({age} weeks)" if age else ""
            return f"Start carries on the run of {who}, cut off {earlier.ago_s / 60:.0f} min ago."
    return ""
