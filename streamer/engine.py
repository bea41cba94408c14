"""The synchronous core: a chunk goes in, readings and events come out.

Live runs and file analysis both use it, so they give the same numbers.
"""

from dataclasses import replace
from typing import Any

from processors.base import Processor
from processors.errors import InputError
from processors.gate import Gate
from processors.records import OK, Chunk, Event, Learned, Reading, SourceInfo, Trace, same_text
from streamer.baselines import learned_by, restore
from streamer.chain import Chain
from streamer.channels import unit_to_uv
from streamer.config.schema import Config, SignalSettings

Output = Reading | Event | Trace | Learned


class Engine:
    """Building it checks the config against the source, and compiles every kernel."""

    def __init__(
        self,
        config: Config,
        source: SourceInfo,
        *,
        traces: bool = False,
        end_s: float | None = None,
    ) -> None:
        """`end_s` is where the signal stopped, if this engine carries on from another."""
        self.end_s = end_s
        self.source = source
        self._phases = config.phases
        self._chains: dict[SignalSettings, Chain] = {}
        self._processors: list[tuple[Processor[Any], Chain]] = []
        self._shown = self._chain(config.signal) if traces else None
        for entry in config.processors:
            chain = self._chain(entry.signal)
            try:
                processor = entry.type(entry.name, entry.settings, chain.layout)
            except InputError as error:
                raise InputError(f"processor '{entry.name}': {error}") from None
            self._processors.append((processor, chain))
            for rule in config.alarms:
                if rule.processor == entry.name:
                    rule.check(processor, processor.channels)
        longest_s = max(
            (getattr(p.settings, "window_s", 0) for p, _ in self._processors), default=0
        )
        self._gates = {c: Gate(c.layout, longest_s) for s, c in self._chains.items() if s.gate}
        self._caveat, self._caveat_until_s = "", 0.0
        if config.saved_baselines is not None:
            try:
                restore([p for p, _ in self._processors], config.saved_baselines, source.simulated)
            except InputError as error:
                raise InputError(f"baseline {config.baseline.load}: {error}") from None

    @property
    def channels(self) -> tuple[str, ...]:
        names = (name for chain in self._chains.values() for name in chain.layout.channels)
        return tuple(dict.fromkeys(names))

    @property
    def units(self) -> dict[str, str]:
        """Every feature of every processor, with its unit."""
        return {name: unit for p, _ in self._processors for name, unit in p.units.items()}

    def push(self, chunk: Chunk) -> list[Output]:
        """Events as they came, then traces and baselines, then results in order of time."""
        events = [self._as_phase(event) for event in chunk.events]
        outputs: list[Output] = [*self._gap_before(chunk), *events]
        for event in events:
            for processor, _ in self._processors:
                processor.hear(event)
        if chunk.end == chunk.start:
            return outputs
        self.end_s = chunk.end / self.source.rate_hz
        if chunk.caveat:
            self._caveat, self._caveat_until_s = chunk.caveat, self.end_s

        blocks = {chain: chain.push(chunk) for chain in self._chains.values()}
        for chain, gate in self._gates.items():
            gate.push(blocks[chain])
        if self._shown:
            block, layout = blocks[self._shown], self._shown.layout
            start_s = block.start / layout.rate_hz
            outputs.append(Trace(start_s, layout.rate_hz, layout.channels, block.samples))
        results: list[Reading | Event] = []
        for processor, chain in self._processors:
            own = processor.push(blocks[chain]) if blocks[chain].end > blocks[chain].start else []
            results += (self._marked(result, chain) for result in own)
            if any(isinstance(r, Event) and r.data.get("state") == "complete" for r in own):
                outputs += filter(None, [learned_by(processor, self.source.simulated)])
        return outputs + sorted(results, key=time_of)

    def _chain(self, settings: SignalSettings) -> Chain:
        if settings not in self._chains:
            self._chains[settings] = Chain(settings, _in_unit(self.source, settings.unit))
        return self._chains[settings]

    def _as_phase(self, event: Event) -> Event:
        """A marker that names one of the config's phases starts it."""
        for phase in self._phases if event.kind == "marker" else ():
            if same_text(event.text, phase) or same_text(event.text, f"phase {phase}"):
                return Event("phase", event.time_s, phase)
        return event

    def _gap_before(self, chunk: Chunk) -> list[Event]:
        start_s = chunk.start / self.source.rate_hz
        if self.end_s is None or start_s <= self.end_s or chunk.end == chunk.start:
            return []
        length_s = start_s - self.end_s
        text = f"no samples for {length_s:.4g} s"
        return [Event("gap", self.end_s, text, {"duration_s": length_s})]

    def _marked(self, result: Reading | Event, chain: Chain) -> Reading | Event:
        if isinstance(result, Event):
            return result
        if not self._caveat or result.start_s >= self._caveat_until_s:
            return self._gates[chain].mark(result) if chain in self._gates else result
        channels = {
            name: replace(channel, quality=self._caveat) if channel.quality == OK else channel
            for name, channel in result.channels.items()
        }
        return replace(result, channels=channels)


def time_of(result: Reading | Event) -> float:
    return result.end_s if isinstance(result, Reading) else result.time_s


def _in_unit(source: SourceInfo, unit: str | None) -> SourceInfo:
    to_uv = unit_to_uv(unit) if unit else None
    if to_uv is None:
        return source
    channels = [
        channel if channel.left_out else replace(channel, to_uv=to_uv, unit_assumed=False)
        for channel in source.channels
    ]
    return replace(source, channels=tuple(channels))
