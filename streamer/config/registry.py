"""The processors and sinks that a config can name. Each is imported only when it is used."""

from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

from processors.base import Processor
from processors.errors import InputError, suggest
from sinks.base import Sink

_BUILT_IN = {
    "processors": {
        "bands": "processors.spectral.bands:Bands",
        "asymmetry": "processors.maturation.asymmetry:Asymmetry",
        "complexity": "processors.complexity.processor:Complexity",
        "poincare": "processors.maturation.poincare:Poincare",
        "homogeneity": "processors.spectral.homogeneity:Homogeneity",
        "aeeg": "processors.cot.aeeg:Aeeg",
        "quality": "processors.check.quality:Quality",
        "rqa": "processors.rqa.processor:Rqa",
        "seizure": "processors.seizure.processor:Seizure",
        "similarity": "processors.similarity.processor:Similarity",
        "trials": "processors.trials.processor:Trials",
    },
    "sinks": {
        "dashboard": "sinks.dashboard.sink:Dashboard",
        "terminal": "sinks.terminal.sink:Terminal",
        "mqtt": "sinks.mqtt.sink:Mqtt",
        "table": "sinks.table.sink:Table",
        "recorder": "sinks.recorder.sink:Recorder",
        "lsl": "streamer.lsl.outlet:LslOutlet",
        "osc": "sinks.osc.sink:Osc",
    },
}


def find_type(section: str, name: str) -> Any:
    """The class behind `type: NAME`. Other packages add theirs through entry points."""
    known = _BUILT_IN[section]
    if name.casefold() in known:
        return resolve_name(known[name.casefold()])
    added = {point.name.casefold(): point for point in entry_points(group=f"eegmon.{section}")}
    if (point := added.get(name.casefold())) is None:
        raise InputError(f"unknown type '{name}'. {suggest(name, [*known, *added])}")
    try:
        found = point.load()
    except Exception as error:
        raise InputError(f"the plug-in '{name}' cannot be loaded: {error!r}.") from error
    return checked_plug_in(section, name, found)


def checked_plug_in(section: str, name: str, found: Any) -> Any:
    base, public = (Sink, "Sink") if section == "sinks" else (Processor, "WindowedProcessor")
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"the plug-in '{name}' must be a class derived from eegmon.{public}.")
    if lacking := sorted(getattr(found, "__abstractmethods__", ())):
        raise InputError(f"the plug-in '{name}' has no method {lacking[0]}. Check its spelling.")
    return found
