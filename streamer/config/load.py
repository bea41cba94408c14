"""Checks a whole config before the start, and reports every fault with its place."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from processors.alarms.board import MONITOR_ALARMS
from processors.alarms.rule import Rule
from processors.base import Name, Names, ProcessorSettings, Settings
from processors.errors import InputError, suggest
from sinks.stored.baseline import BaselineSettings, read_baselines
from streamer.config.document import read_document
from streamer.config.fitted import with_fitted
from streamer.config.registry import checked_plug_in, find_type
from streamer.config.schema import (
    Config,
    FileSettings,
    InfantSettings,
    LslSettings,
    ProcessorEntry,
    SignalSettings,
    SimulatorSettings,
    SinkEntry,
    SourceSettings,
)

M = TypeVar("M", bound=BaseModel)

# Until the source is open its rate is unknown; settings that fail even at this rate are refused.
_USUAL_RATES_HZ = (2048.0, 1000.0, 500.0, 250.0, 125.0, 64.0)


class _Source(Settings):
    lsl: LslSettings | None = None
    file: FileSettings | None = None
    simulator: SimulatorSettings | None = None


class _Outline(Settings):
    name: Name = "eegmon"
    source: dict[str, Any] | None = None
    signal: dict[str, Any] | None = None
    processors: list[dict[str, Any]] | None = None
    sinks: list[dict[str, Any]] | None = None
    baseline: BaselineSettings | None = None
    alarms: list[dict[str, Any]] | None = None
    infant: InfantSettings | None = None
    phases: Names = ()
    model: Any = None


_DEAF_THRESHOLD = 0.6  # here it already misses half of the clear seizures in the evidence


def load_config(config: str) -> Config:
    """Read and check a YAML file or a preset."""
    return parse_config(read_document(config), config)


def parse_config(document: Mapping[str, Any], origin: str = "the config") -> Config:
    parser = _Parser()
    config = parser.config(document)
    if config is None or parser.faults:
        faults = list(dict.fromkeys(parser.faults))
        joint = " " if len(faults) == 1 else "\n  "
        raise InputError(f"in {origin}:{joint}" + joint.join(faults))
    config = with_fitted(config, document.get("model"))
    return replace(
        config, notes=(*config.notes, *_person_left_out(config), *_deaf_screening(config))
    )


def _deaf_screening(config: Config) -> Iterator[str]:
    """A threshold near 1 looks like a cautious choice, and finds nothing."""
    for entry in config.processors:
        if entry.kind == "seizure" and getattr(entry.settings, "threshold", 0) > _DEAF_THRESHOLD:
            yield f"The threshold of {entry.name} is so high that most seizures will be missed."


def _person_left_out(config: Config) -> Iterator[str]:
    """Adding a limit to `check: newborn` easily loses the person, who is an adult by default."""
    for entry in config.processors:
        check = entry.signal.check
        if check and entry.kind in ("aeeg", "seizure") and "person" not in check.model_fields_set:
            yield (
                f"{entry.name} runs under the check for adults, which takes bursts for artifacts. "
                "For an infant, add `person: newborn` to `signal.check`."
            )
            return


class _Parser:
    def __init__(self) -> None:
        self.faults: list[str] = []

    def config(self, document: Mapping[str, Any]) -> Config | None:
        outline = self._model(_Outline, document, "")
        if outline is None:
            return None
        source = self._source(outline.source or {})
        signal = self._model(SignalSettings, outline.signal or {}, "signal") or SignalSettings()
        rate_hz = source.rate_hz if isinstance(source, SimulatorSettings) else None
        processors = tuple(self._processors(outline.processors or [], signal, rate_hz))
        sinks = self._sinks(outline.sinks or [])
        baseline = outline.baseline or BaselineSettings()
        saved = read_baselines(baseline.load) if baseline.load else None
        alarms = tuple(self._alarms(outline.alarms or [], processors))
        return Config(
            name=outline.name,
            source=source,
            signal=signal,
            processors=processors,
            sinks=tuple(sinks),
            baseline=baseline,
            saved_baselines=saved,
            alarms=alarms,
            infant=outline.infant or InfantSettings(),
            phases=outline.phases,
        )

    def _alarms(
        self, given: list[dict[str, Any]], entries: Iterable[ProcessorEntry]
    ) -> Iterator[Rule]:
        ids, others_faulty = set(MONITOR_ALARMS), bool(self.faults)
        processors = {name: entry for entry in entries for name in entry.displays}
        for index, keys in enumerate(given):
            place = f"alarms[{index}]"
            if (rule := self._model(Rule, keys, place)) is None:
                continue
            if rule.id in ids:
                self.faults.append(f"{place}: the id '{rule.id}' is taken.")
            watched = processors.get(rule.processor)
            if watched is None and not others_faulty:
                advice = suggest(rule.processor, processors)
                self.faults.append(f"{place}: there is no processor '{rule.processor}'. {advice}")
            if watched and watched.gated and rule.kind == "physiological":
                self.faults.append(
                    f"{place}: signal.gate would make '{rule.id}' unknown whenever the EEG turns "
                    f"loud or quiet. Give '{watched.name}' its own `signal: {{gate: false}}`."
                )
            ids.add(rule.id)
            yield rule

    def _source(self, given: dict[str, Any]) -> SourceSettings:
        kinds: dict[str, Any] = {k: {} if value is None else value for k, value in given.items()}
        source = self._model(_Source, kinds, "source") or _Source()
        if len(source.model_fields_set) > 1:
            self.faults.append("source: give only one of lsl, file and simulator.")
        return source.lsl or source.file or source.simulator or LslSettings()

    def _processors(
        self, given: list[dict[str, Any]], shared: SignalSettings, source_hz: float | None
    ) -> Iterator[ProcessorEntry]:
        names = set()
        for place, kind, type_, keys in self._typed("processors", given):
            name, own = str(keys.pop("name", kind)), keys.pop("signal", None) or {}
            if name in names:
                self.faults.append(f"{place}: two are named '{name}'. Give one its own `name`.")
            if not re.fullmatch(r"\w[\w -]*", name):
                self.faults.append(f"{place}.name: use only letters, digits, spaces, _ and -")
            names.add(name)
            if isinstance(own, dict):
                own = ({"fallback_channels": ()} if "channels" in own else {}) | own
                if own.get("rename"):
                    self.faults.append(f"{place}.signal: `rename` belongs in the shared `signal`.")
                own = (
                    shared.model_dump(exclude_unset=True, exclude={"rename"})
                    | dict(type_.signal_defaults)
                    | own
                )
            signal = self._model(SignalSettings, own, f"{place}.signal")
            settings = self._model(type_.settings_type, keys, place, ["type", "name", "signal"])
            if signal is None or settings is None:
                continue
            rate_hz = signal.resample_hz or source_hz
            # Until the rate is known, only what would fail on any amplifier is a fault.
            faults = [_fault_at(settings, hz) for hz in ([rate_hz] if rate_hz else _USUAL_RATES_HZ)]
            if all(faults):
                assumed = " (That rate stands for a fast amplifier; signal.resample_hz states it.)"
                self.faults.append(f"{place}: {faults[0]}{'' if rate_hz else assumed}")
            yield ProcessorEntry(name, kind, type_, settings, signal)

    def _sinks(self, given: list[dict[str, Any]]) -> Iterator[SinkEntry]:
        kinds: list[str] = []
        for place, kind, type_, keys in self._typed("sinks", given):
            kinds.append(kind)
            name = kind if kinds.count(kind) == 1 else f"{kind}-{kinds.count(kind)}"
            if name in ("dashboard-2", "terminal-2", "recorder-2"):
                self.faults.append(f"{place}: there can be only one {kind}.")
            if (settings := self._model(type_.settings_type, keys, place, ["type"])) is not None:
                yield SinkEntry(name, kind, type_, settings)

    def _typed(
        self, section: str, entries: list[dict[str, Any]]
    ) -> Iterator[tuple[str, str, Any, dict[str, Any]]]:
        """The place, type name, class and other keys of each entry whose type is known."""
        for index, entry in enumerate(entries):
            place, keys = f"{section}[{index}]", dict(entry)
            if "type" not in keys:
                self.faults.append(f"{place}: `type` is missing.")
                continue
            # A config made in Python may give a plug-in's class itself.
            is_class = isinstance(given := keys.pop("type"), type)
            kind = given.__name__ if is_class else str(given)
            try:
                type_ = (
                    checked_plug_in(section, kind, given) if is_class else find_type(section, kind)
                )
            except InputError as error:
                self.faults.append(f"{place}: {error}")
            else:
                yield place, kind.casefold(), type_, keys

    def _model(
        self, model: type[M], given: Any, place: str, also_known: Iterable[str] = ()
    ) -> M | None:
        try:
            return model.model_validate(given)
        except ValidationError as error:
            for fault in error.errors():
                steps = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in fault["loc"])
                where = (place + steps).lstrip(".")
                self.faults.append(f"{where}: {_explain(fault, model, also_known)}")
            return None


def _explain(fault: Mapping[str, Any], model: type[BaseModel], also_known: Iterable[str]) -> str:
    """Text is not repeated, since it may be a password."""
    kind, path = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        for step in path[:-1]:
            if field := model.model_fields.get(step):
                model = next(_models_in(field.annotation), model)
        for name, field in model.model_fields.items():
            if any(path[-1] in inner.model_fields for inner in _models_in(field.annotation)):
                return f"unknown key here. It belongs under `{name}`."
        return f"unknown key. {suggest(str(path[-1]), [*model.model_fields, *also_known])}"
    if kind == "missing":
        return "this is missing."
    if fault["input"] is None:
        return "this has no value. Give it one, or leave the key out."
    if kind.endswith("_parsing") and re.fullmatch(r"[-+]?\d+,\d+", str(fault["input"])):
        return f"write {fault['input']} with a decimal point, and with no comma for thousands."
    if kind in ("model_type", "dict_type"):
        return "should be a set of `key: value` settings."
    message: str = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
    return message.rstrip(".") + ("" if message.endswith("?") else ".")


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _fault_at(settings: ProcessorSettings, rate_hz: float) -> str:
    try:
        settings.check_rate(rate_hz)
    except InputError as error:
        return str(error)
    return ""
