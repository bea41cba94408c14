"""A real-time EEG monitor for research. Not a certified medical device.

`analyze` computes features from a recording, `open_run` reads a stored run, and `monitor` gives
live readings. The names in `__all__` are public; every module below this one is private.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eegmon.api.analysis import analyze
    from eegmon.api.monitoring import LiveMonitor, monitor
    from eegmon.api.runs import Run, open_run
    from processors.base import Settings
    from processors.complexity import sample_entropy
    from processors.display import Display, Feature, Label, Lane
    from processors.errors import InputError
    from processors.records import CATEGORY, ChannelReading, Event, Reading
    from processors.rqa import SlidingRqa, quantify
    from processors.windowed import EpochSettings, WindowedProcessor
    from sinks.base import Sink

__version__ = "0.3.0"
__all__ = [
    "CATEGORY",
    "ChannelReading",
    "Display",
    "EpochSettings",
    "Event",
    "Feature",
    "InputError",
    "Label",
    "Lane",
    "LiveMonitor",
    "Reading",
    "Run",
    "Settings",
    "Sink",
    "SlidingRqa",
    "WindowedProcessor",
    "analyze",
    "monitor",
    "open_run",
    "quantify",
    "sample_entropy",
]

# Each is imported at its first use, so that `import eegmon` and `eegmon --help` are quick.
_HOMES = {
    "eegmon.api.analysis": ("analyze",),
    "eegmon.api.monitoring": ("LiveMonitor", "monitor"),
    "eegmon.api.runs": ("Run", "open_run"),
    "processors.base": ("Settings",),
    "processors.complexity": ("sample_entropy",),
    "processors.display": ("Display", "Feature", "Label", "Lane"),
    "processors.errors": ("InputError",),
    "processors.records": ("CATEGORY", "ChannelReading", "Event", "Reading"),
    "processors.rqa": ("SlidingRqa", "quantify"),
    "processors.windowed": ("EpochSettings", "WindowedProcessor"),
    "sinks.base": ("Sink",),
}

# Nothing is printed unless the program sets up logging.
for _package in ("eegmon", "streamer", "sinks"):
    logging.getLogger(_package).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'eegmon' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
