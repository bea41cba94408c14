"""The synchronous core: a chunk goes in, readings and events come out.

Live runs and file analysis both use it, so they give the same numbers.
"""

import heapq
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from processors.check.limits import LeadSettings
from processors.errors import InputError
from processors.maturation.gate import Gate
from processors.records import (
    OK,
    Block,
    Chunk,
    Event,
    EventKind,
    Learned,
    Reading,
    SourceInfo,
    Trace,
    same_text,
)
from streamer.config.schema import Config, ProcessorEntry
from streamer.engine.chain import Chain
from streamer.engine.compiling import announce_compiling
from streamer.engine.runner import ProcessorRunner
from streamer.engine.signals import Signals
from streamer.engine.wiring import chosen_channels
from streamer.inputs.channels import in_unit
from streamer.inputs.names import how_to_rename

Output = Reading | Event | Trace | Learned


class Engine:
    """Runs the signal chains and processors of one config on one source.

    Building it checks the config against the source, and compiles every kernel.
    """

    def __init__(
        self, config: Config, source: SourceInfo, *, live: bool = False, traces: bool = False
    ) -> None:
        """A `live` engine outlasts a processor's failure. `traces` are for a screen."""
        announce_compiling()
        self.source = source
        self._config, self._live = config, live
        self._recorded = in_unit(source, config.signal.unit).channels
        try:
            self._signals = Signals(config, source, traces)
            self._runners = {entry.name: self._runner(entry) for entry in config.processors}
        except InputError as error:
            if (advice := how_to_rename(source)) and source.eeg[0].name in str(error):
                raise InputError(f"{error} {advice}") from None
            raise
        self._shown = self._signals.shown
        for rule in config.alarms:
            rule.check(self._runners[rule.owner].processor)
        self._in_turn = sorted(
            self._runners.values(), key=lambda x: not x.processor.works_meanwhile
        )
        self._gates = self._make_gates()
        self._end_s: float | None = None
        self._caveat, self._caveat_until_s = "", 0.0
        if config.saved_baselines is not None:
            self._load(config.saved_baselines)

    @property
    def channels(self) -> tuple[str, ...]:
        # The pairs that a processor makes for itself are not the channels that the user chose.
        entries = self._config.processors
        chosen = [entry for entry in entries if not entry.signal.bipolar] or entries
        names = [name for x in chosen for name in self._signals.chains[x.name].montage.channels]
        return tuple(dict.fromkeys([*(self._shown.channels if self._shown else ()), *names]))

    @property
    def chosen_leads(self) -> tuple[str, ...]:
        """Those that it took, if the config offers a choice."""
        signal = self._config.signal
        used = self._shown or any(
            x.signal.channels == signal.channels for x in self._config.processors
        )
        return chosen_channels(signal, self.source) if signal.fallback_channels and used else ()

    @property
    def units(self) -> dict[str, str]:
        """Every feature of every processor, with its unit."""
        processors = [runner.processor for runner in self._runners.values()]
        found = [x for p in processors for x in (p.units, *(q.units for q in p.parts.values()))]
        return {feature: unit for units in found for feature, unit in units.items()}

    @property
    def failures(self) -> dict[str, str]:
        return {name: runner.failure for name, runner in self._runners.items() if runner.failure}

    def push(self, chunk: Chunk) -> list[Output]:
        """Events as they came, then traces and baselines, then results in order of time."""
        events = [self._as_phase(event) for event in chunk.events]
        outputs: list[Output] = [*self._advance(chunk), *events]
        self._signals.hear(events)
        blocks: dict[str, Block] = {}
        if chunk.end > chunk.start:
            blocks, flags = self._signals.push(chunk)
            by_chain = {self._signals.chains[name]: block for name, block in blocks.items()}
            for chain, gate in self._gates.items():
                gate.push(by_chain[chain])
            if self._shown:
                rate_hz = self.source.rate_hz
                samples = (chunk.start / rate_hz, rate_hz, self._recorded, chunk.samples)
                outputs.append(Trace(*samples, self._shown.channels, flags))
        now_s, results = self._end_s or 0.0, list[list[Reading | Event]]()
        given = {x: x.push(events, blocks.get(x.processor.name), now_s) for x in self._in_turn}
        for runner in self._runners.values():
            results.append([])
            for result in given[runner]:
                if isinstance(result, Learned):
                    outputs.append(result)
                else:
                    results[-1].append(self._marked(result, runner))
        return [*outputs, *heapq.merge(*filter(None, results), key=time_of)]

    def finish(self) -> list[Event]:
        """The events that were waiting for more of a signal that has now ended."""
        working = (runner for runner in self._runners.values() if not runner.failure)
        return [event for runner in working for event in runner.processor.finish()]

    def skip(self, chunk: Chunk) -> tuple[list[Output], int]:
        """Pass over the samples, which processors will see as a gap. Counts the windows shed."""
        outputs = [*self._advance(chunk), *self.push(Chunk.of_events(*chunk.events))]
        span_s = (chunk.start / self.source.rate_hz, chunk.end / self.source.rate_hz)
        return outputs, sum(runner.windows_between(*span_s) for runner in self._runners.values())

    def carry_on(self, end_s: float | None, baselines: Mapping[str, Any]) -> None:
        """Continue a signal that stopped at `end_s`, with those of its baselines that still fit."""
        self._end_s = end_s
        for name in baselines.keys() & self._runners.keys():
            with suppress(InputError):
                self._runners[name].restore(baselines[name])

    def successor(self, source: SourceInfo) -> "Engine":
        """The engine for the same run after the source has changed."""
        engine = Engine(self._config, source, live=self._live, traces=self._shown is not None)
        engine.carry_on(
            self._end_s, {n: s.baseline for n, s in self._runners.items() if s.baseline}
        )
        return engine

    def _runner(self, entry: ProcessorEntry) -> ProcessorRunner:
        if isinstance(entry.settings, LeadSettings) and (check := self._config.check_for(entry)):
            # Its own filters remove the mains that the check was told of.
            entry = replace(entry, settings=entry.settings.model_copy(update=check.stated_limits()))
        chain, age_weeks = self._signals.chains[entry.name], self._config.infant.age_weeks
        return ProcessorRunner(entry, chain, self.source.simulated, self._live, age_weeks)

    def _make_gates(self) -> dict[Chain, Gate]:
        gated = [runner for runner in self._runners.values() if runner.gated]
        longest_s = max((runner.cadence.window_s for runner in gated if runner.cadence), default=0)
        return {
            chain: Gate(chain.layout, longest_s) for chain in {runner.chain for runner in gated}
        }

    def _load(self, saved: Mapping[str, Any]) -> None:
        try:
            if not (names := [name for name in self._runners if name in saved]):
                raise InputError(f"it is for {', '.join(saved)}; the config has no such processor.")
            for name in names:
                self._runners[name].restore(saved[name])
        except InputError as error:
            raise InputError(f"baseline {self._config.baseline.load}: {error}") from None

    def _as_phase(self, event: Event) -> Event:
        """A marker that names one of the config's phases starts it."""
        for phase in self._config.phases if event.kind == EventKind.MARKER else ():
            if same_text(event.text, phase) or same_text(event.text, f"phase {phase}"):
                return Event(EventKind.PHASE, event.time_s, phase)
        return event

    def _advance(self, chunk: Chunk) -> list[Event]:
        """Move the time on to the chunk's end, and report a gap before it."""
        if chunk.end == chunk.start:
            return []
        last_s, start_s = self._end_s, chunk.start / self.source.rate_hz
        self._end_s = chunk.end / self.source.rate_hz
        if chunk.caveat:
            self._caveat, self._caveat_until_s = chunk.caveat, self._end_s
        if last_s is None or start_s <= last_s:
            return []
        text = f"no samples for {start_s - last_s:.4g} s"
        return [Event(EventKind.GAP, last_s, text, {"duration_s": start_s - last_s})]

    def _marked(self, result: Reading | Event, runner: ProcessorRunner) -> Reading | Event:
        if isinstance(result, Event):
            return result
        if not self._caveat or result.start_s >= self._caveat_until_s:
            return self._gates[runner.chain].flag(result) if runner.gated else result
        channels = {
            name: replace(channel, quality=self._caveat) if channel.quality == OK else channel
            for name, channel in result.channels.items()
        }
        return replace(result, channels=channels)


def time_of(result: Reading | Event) -> float:
    return result.end_s if isinstance(result, Reading) else result.time_s
