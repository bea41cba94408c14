"""Runs one processor, and restarts it after a failure with its baseline and condition."""

import logging
import math
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from processors.errors import InputError
from processors.patient import Patient
from processors.records import Block, Event, EventKind, Learned, Reading
from streamer.config.schema import ProcessorEntry
from streamer.engine.baselines import learned_by, restore
from streamer.engine.chain import Chain

log = logging.getLogger(__name__)

_RETRY_S = 60.0


class ProcessorRunner:
    def __init__(
        self,
        entry: ProcessorEntry,
        chain: Chain,
        simulated: bool,
        isolate: bool,
        age_weeks: float | None = None,
    ) -> None:
        """With `isolate`, an error is an event and the processor starts afresh a minute later."""
        self.chain, self.gated, self.cadence = chain, entry.gated, entry.settings.cadence
        self.baseline: Mapping[str, Any] | None = None
        self.failure = ""
        self._entry, self._simulated, self._isolate = entry, simulated, isolate
        self._retry_at_s = 0.0
        self._condition: Event | None = None
        self._layout = replace(chain.layout, age_weeks=age_weeks)
        try:
            self.processor = entry.type(entry.name, entry.settings, self._layout)
        except InputError as error:
            raise InputError(f"processor '{entry.name}': {error}") from None

    def restore(self, baseline: Mapping[str, Any]) -> None:
        restore(self.processor, baseline, self._simulated)
        self.baseline = baseline

    def push(
        self, events: Sequence[Event], block: Block | None, now_s: float
    ) -> Sequence[Reading | Event | Learned]:
        for event in events:
            if event.kind == EventKind.PATIENT:
                age_weeks = Patient.of(event).age_weeks
                self.processor.layout = self._layout = replace(self._layout, age_weeks=age_weeks)
        earlier = self._condition
        self._condition = reduce(self._entry.settings.condition_after, events, earlier)
        if self.failure and now_s < self._retry_at_s:
            return []
        try:
            if self.failure:
                self._start_afresh()
                events = [earlier.carried(self._retry_at_s), *events] if earlier else events
            return self._push(events, block)
        except Exception as error:
            if not self._isolate:
                raise
            log.debug("a processor failed", exc_info=error)
            name = self._entry.name
            where = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(where.filename).name}, line {where.lineno}"
            self.failure = f"{type(error).__name__}: {error} ({place})"
            self._retry_at_s = now_s + _RETRY_S
            return [
                Event(
                    EventKind.FAULT,
                    now_s,
                    f"{name} has failed: {self.failure}",
                    {"processor": name},
                )
            ]

    def windows_between(self, start_s: float, end_s: float) -> int:
        """How many of its regular windows would close in that time."""
        step_s = self.cadence.step_s if self.cadence else math.inf
        return math.floor(end_s / step_s) - math.floor(start_s / step_s)

    def _push(
        self, events: Sequence[Event], block: Block | None
    ) -> Sequence[Reading | Event | Learned]:
        for event in events:
            self.processor.hear(event)
        results = self.processor.push(block) if block and block.end > block.start else []
        complete = any(isinstance(r, Event) and r.data.get("state") == "complete" for r in results)
        if complete and (learned := learned_by(self.processor, self._simulated)):
            self.baseline = learned.baseline
            return [*results, learned]
        return results

    def _start_afresh(self) -> None:
        self.processor = self._entry.type(self._entry.name, self._entry.settings, self._layout)
        self.failure = ""
        if self.baseline:
            with suppress(InputError):
                self.restore(self.baseline)
