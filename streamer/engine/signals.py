"""Everything between a source and the processors: the check, the montages and the filters.

What several processors ask for alike is computed once.
"""

from collections.abc import Sequence
from typing import NamedTuple

from processors.check.limits import CheckSettings
from processors.electrodes import is_ecg
from processors.marks import ELECTRODES
from processors.montages import Lead
from processors.records import Block, Chunk, Event, Marks, SourceInfo
from streamer.config.schema import Config, ProcessorEntry, SignalSettings
from streamer.engine.chain import Chain
from streamer.engine.montage import Montage
from streamer.engine.stage import CheckStage
from streamer.engine.wiring import Wiring
from streamer.inputs.channels import in_unit


class _Demand(NamedTuple):
    """What one processor, or the screen, asks of the source."""

    signal: SignalSettings
    check: CheckSettings | None
    wiring: Wiring

    @property
    def stage_key(self) -> object:
        return self.check, self.signal.unit


class Signals:
    def __init__(self, config: Config, source: SourceInfo, traces: bool) -> None:
        """With `traces`, the shared signal's leads are also marked for a screen."""

        def demand(entry: ProcessorEntry | None) -> _Demand:
            signal = entry.signal if entry else config.signal
            wiring = Wiring.of(signal, in_unit(source, signal.unit))
            return _Demand(signal, config.check_for(entry), wiring)

        shown = [demand(None)] if traces else []
        demands = list(map(demand, config.processors))
        in_use = _electrodes_in_use(demands, source)
        self._stages = _stages([*shown, *demands], in_use)
        self._montages: dict[object, Montage] = {}
        self.shown = self._montage(shown[0], ()) if shown else None
        self.chains: dict[str, Chain] = {}
        """By processor."""
        shared: dict[object, Chain] = {}
        for entry, own in zip(config.processors, demands, strict=True):
            electrodes = in_use if _reports_electrodes(config, entry, own, in_use) else ()
            montage = self._montage(own, electrodes)
            if (own.signal, montage) not in shared:
                shared[own.signal, montage] = Chain(own.signal, own.wiring.source, montage)
            self.chains[entry.name] = shared[own.signal, montage]
        self._chains = list(shared.values())

    def hear(self, events: Sequence[Event]) -> None:
        """Learn of the stretches that the recording marks as bad."""
        for stage in self._stages.values():
            stage.hear(events)

    def push(self, chunk: Chunk) -> tuple[dict[Chain, Block], Marks | None]:
        """Return each chain's block, and the marks of the chunk's own samples for the screen."""
        judged = {stage: stage.push(chunk) for stage in self._stages.values()}
        leads = {x: x.push(judged[x.stage]) for x in self._montages.values()}
        blocks = {chain: chain.filter(leads[chain.montage]) for chain in self._chains}
        marks = leads[self.shown].between(chunk.start, chunk.end).marks if self.shown else None
        return blocks, marks

    def _montage(self, demand: _Demand, electrodes: tuple[int, ...]) -> Montage:
        key = (demand.stage_key, demand.wiring.channels, demand.signal.reference, electrodes)
        if key not in self._montages:
            self._montages[key] = Montage(demand.wiring, self._stages[demand.stage_key], electrodes)
        return self._montages[key]


def _electrodes_in_use(demands: Sequence[_Demand], source: SourceInfo) -> tuple[int, ...]:
    """The rows of the source that any lead or reference is made from, bar the ECG."""
    rows = {row for x in demands for row in (*x.wiring.rows, *x.wiring.reference)}
    return tuple(row for row in sorted(rows) if not is_ecg(source.channels[row].name))


def _stages(demands: Sequence[_Demand], in_use: Sequence[int]) -> dict[object, CheckStage]:
    """One stage for each set of limits, which judges the leads of all who ask for those."""
    stages = {}
    for key, first in {demand.stage_key: demand for demand in demands}.items():
        leads = [lead for x in demands if x.stage_key == key for lead in x.wiring.needs]
        if first.check:
            leads += map(Lead, in_use)
        stages[key] = CheckStage(first.wiring.source, first.check, leads)
    return stages


def _reports_electrodes(
    config: Config, entry: ProcessorEntry, demand: _Demand, in_use: Sequence[int]
) -> bool:
    """Whether a processor gives readings of the electrodes, beside those of its own leads."""
    says_more = not set(map(Lead, in_use)) <= set(demand.wiring.leads)
    is_watched = any(rule.processor == f"{entry.name}.{ELECTRODES}" for rule in config.alarms)
    return entry.type.covers_electrodes and (says_more or is_watched)
