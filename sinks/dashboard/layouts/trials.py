"""The single-trials screen: running means by condition, beside the last trial."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout

from processors.errors import InputError
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor
from sinks.dashboard.averages import TrialHistory
from sinks.dashboard.layouts.parts import find, share
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.trials import MEASURES, CountsPanel, LastTrialPanel, MeansPanel
from sinks.dashboard.sink import DashboardSettings
from sinks.dashboard.window import Window


def trials_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    found = find(monitor, TrialsSettings)
    if found is None:
        raise InputError("the trials layout needs a trials processor. Add one, or use layout auto.")
    name, trials = found
    history = TrialHistory(monitor.processors, name, settings.trace_s, clock)
    top, body = QHBoxLayout(), QVBoxLayout()
    top.addLayout(share(QHBoxLayout(), [MeansPanel(history, trials)]), 2)
    share(top, [LastTrialPanel(history, trials), CountsPanel(history, trials)])
    curves = share(QHBoxLayout(), [MeansPanel(history, trials, measure) for measure in MEASURES])
    for row, height in ((top, 4), (curves, 3), (share(QHBoxLayout(), [EegPanel()]), 3)):
        body.addLayout(row, height)
    window = Window(monitor, history, body, settings.channel, settings.sound)
    for panel in window.panels:
        # The recurrence plot takes its size from its card, so no card may ask for more room.
        panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    window.add_button(
        "Restart means", "Empty this screen's means and counts. Stored results stay", history.clear
    )
    window.offer_new_patient()
    return window
