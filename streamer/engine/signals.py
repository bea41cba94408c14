"""Everything between a source and the processors: the check, the montages and the filters.

A step that several processors need with equal settings is computed once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from processors.check.limits import CheckSettings
from processors.electrodes import is_ecg
from processors.montages import Lead
from processors.quality_flags import ELECTRODES
from processors.records import Block, Chunk, Event, QualityFlags, SourceInfo
from processors.seizure.detector import Detector
from processors.seizure.numbers import THRESHOLD
from streamer.config.schema import Config, ProcessorEntry, SignalSettings
from streamer.engine.chain import Chain
from streamer.engine.montage import Montage
from streamer.engine.stage import CheckStage
from streamer.engine.wiring import Wiring
from streamer.inputs.channels import in_unit

_UNFILTERED = {"highpass_hz": None, "lowpass_hz": None, "notch_hz": (), "resample_hz": None}


class _Demand(NamedTuple):
    """What one processor, or the screen, asks of the source."""

    signal: SignalSettings
    check: CheckSettings | None
    wiring: Wiring

    @property
    def stage_key(self) -> object:
        return self.check, self.signal.unit

    def has_leads_like(self, other: "_Demand") -> bool:
        """Whether a lead of a given name is an identical signal in this demand and in `other`."""
        return (self.stage_key, self.signal.reference) == (other.stage_key, other.signal.reference)

    def with_leads(self, more: Sequence[str], adds_ecg: bool) -> "_Demand":
        """Return the demand with the leads `more` added, and the source's ECG if `adds_ecg`."""
        source = self.wiring.source
        ecg = [channel.name for channel in source.channels if is_ecg(channel.name)][:1]
        if not adds_ecg or any(map(is_ecg, self.wiring.channels)):
            ecg = []
        leads = dict.fromkeys([*self.wiring.channels, *more, *ecg])
        return self._replace(wiring=Wiring(source, list(leads), self.signal.reference))


@dataclass
class _SearchPlan:
    """The leads and threshold of one search for repeating patterns, and who gets its findings."""

    demand: _Demand
    threshold: float
    processors: list[str]


class _Search(NamedTuple):
    """A running search for repeating patterns, and the processors that get its findings."""

    chain: Chain
    detector: Detector
    processors: list[str]


class Signals:
    """Builds the shared stages, montages and chains, and gives each processor its blocks."""

    def __init__(self, config: Config, source: SourceInfo, traces: bool) -> None:
        """Build the signals. With `traces`, also flag the shared signal's leads for a screen."""

        def demand(entry: ProcessorEntry | None) -> _Demand:
            signal = entry.signal if entry else config.signal
            wiring = Wiring.of(signal, in_unit(source, signal.unit))
            return _Demand(signal, config.check_for(entry), wiring)

        shown = [demand(None)] if traces else []
        demands = list(map(demand, config.processors))
        in_use = _electrodes_in_use(demands, source)
        searches = _searches(config.processors, demands)
        self._stages = _stages([*shown, *demands, *(x.demand for x in searches)], in_use)
        self._montages: dict[object, Montage] = {}
        self.shown = self._montage(shown[0], ()) if shown else None
        self.chains: dict[str, Chain] = {}
        """Each processor's signal chain, by the processor's name."""
        self._chains: dict[object, Chain] = {}
        for entry, own in zip(config.processors, demands, strict=True):
            electrodes = in_use if _reports_electrodes(config, entry, own, in_use) else ()
            self.chains[entry.name] = self._chain(own, electrodes)
        self._searches = list(map(self._search, searches))

    def hear(self, events: Sequence[Event]) -> None:
        """Tell every check stage of the stretches that the recording's markers declare bad."""
        for stage in self._stages.values():
            stage.hear(events)

    def push(self, chunk: Chunk) -> tuple[dict[str, Block], QualityFlags | None]:
        """Return each processor's block, and the flags of the chunk's samples for the screen."""
        judged = {stage: stage.push(chunk) for stage in self._stages.values()}
        leads = {x: x.push(judged[x.stage]) for x in self._montages.values()}
        filtered = {chain: chain.filter(leads[chain.montage]) for chain in self._chains.values()}
        blocks = {name: filtered[chain] for name, chain in self.chains.items()}
        for search in self._searches:
            if patterns := search.detector.push(filtered[search.chain]):
                blocks |= {x: replace(blocks[x], patterns=patterns) for x in search.processors}
        shown = leads[self.shown].flags if self.shown else None
        return blocks, None if shown is None else shown[:, chunk.start - chunk.end :]

    def _search(self, plan: _SearchPlan) -> _Search:
        chain = self._chain(plan.demand, ())
        check = plan.demand.check
        assert check is not None
        check.check_rate(chain.layout.rate_hz)
        mains_hz = check.mains_lines_hz(chain.layout.rate_hz)
        return _Search(chain, Detector(chain.layout, mains_hz, plan.threshold), plan.processors)

    def _chain(self, demand: _Demand, electrodes: tuple[int, ...]) -> Chain:
        montage = self._montage(demand, electrodes)
        key = (demand.signal, montage)
        if key not in self._chains:
            self._chains[key] = Chain(demand.signal, demand.wiring.source, montage)
        return self._chains[key]

    def _montage(self, demand: _Demand, electrodes: tuple[int, ...]) -> Montage:
        key = (demand.stage_key, demand.wiring.channels, demand.signal.reference, electrodes)
        if key not in self._montages:
            self._montages[key] = Montage(demand.wiring, self._stages[demand.stage_key], electrodes)
        return self._montages[key]


def _electrodes_in_use(demands: Sequence[_Demand], source: SourceInfo) -> tuple[int, ...]:
    """Return the rows of the source that any lead or reference is made from, except the ECG."""
    rows = {row for x in demands for row in (*x.wiring.rows, *x.wiring.reference)}
    return tuple(row for row in sorted(rows) if not is_ecg(source.channels[row].name))


def _stages(demands: Sequence[_Demand], in_use: Sequence[int]) -> dict[object, CheckStage]:
    """Return one check stage for each set of limits, covering every demand with that set."""
    stages = {}
    for key, first in {demand.stage_key: demand for demand in demands}.items():
        leads = [lead for x in demands if x.stage_key == key for lead in x.wiring.needs]
        if first.check:
            leads += map(Lead, in_use)
        stages[key] = CheckStage(first.wiring.source, first.check, leads)
    return stages


def _searches(entries: Sequence[ProcessorEntry], demands: Sequence[_Demand]) -> list[_SearchPlan]:
    """Plan one search for repeating patterns for each seizure screening.

    An aEEG joins the first search that has its check and reference, or else starts a new one.
    """
    needing = [x for x in zip(entries, demands, strict=True) if x[0].type.needs_patterns]
    plans: list[_SearchPlan] = []
    for entry, own in sorted(needing, key=lambda x: not hasattr(x[0].settings, "threshold")):
        threshold = getattr(entry.settings, "threshold", None)
        alike = (x for x in plans if x.demand.has_leads_like(own))
        plan = None if threshold else next(alike, None)
        # A search that an aEEG starts needs the ECG added. A screening has its own `ecg` setting.
        adds_ecg = plan is None and not threshold
        if plan is None:
            signal = own.signal if threshold else own.signal.model_copy(update=_UNFILTERED)
            plan = _SearchPlan(own._replace(signal=signal), threshold or THRESHOLD, [])
            plans.append(plan)
        plan.processors.append(entry.name)
        plan.demand = plan.demand.with_leads(own.wiring.channels, adds_ecg)
    return plans


def _reports_electrodes(
    config: Config, entry: ProcessorEntry, demand: _Demand, in_use: Sequence[int]
) -> bool:
    """Whether a processor reports the electrodes in use as well as its own leads."""
    says_more = not set(map(Lead, in_use)) <= set(demand.wiring.leads)
    is_watched = any(rule.processor == f"{entry.name}.{ELECTRODES}" for rule in config.alarms)
    return entry.type.covers_electrodes and (says_more or is_watched)
