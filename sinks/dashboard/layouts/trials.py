"""The single-trials screen: running means by condition, beside the last trial."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout

from processors.errors import InputError
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import add_other_lanes, find, share
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.declared import DeclaredPanel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.trials import MEASURES, CountsPanel, LastTrialPanel, MeansPanel
from sinks.views.settings import DashboardSettings
from sinks.views.trials import TrialHistory


def trials_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    found = find(monitor, TrialsSettings)
    if found is None:
        raise InputError("the trials layout needs a trials processor. Add one, or use layout auto.")
    name, trials = found
    history = TrialHistory(monitor.processors, name, settings.trace_s, clock)
    curves = [MeansPanel(history, trials, measure) for measure in MEASURES]
    means, beside, top, body = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout()
    means.addLayout(share(QHBoxLayout(), [MeansPanel(history, trials)]), 4)
    means.addLayout(share(QHBoxLayout(), curves), 3)
    counts = CountsPanel(history, trials)
    beside.addWidget(counts)
    beside.addWidget(LastTrialPanel(history, trials), 1)
    top.addLayout(means, 3)
    top.addLayout(beside, 1)
    body.addLayout(top, 7)
    body.addWidget(EegPanel(settings, monitor), 3)
    add_other_lanes(body, 1, monitor, history, [name])
    window = Window(monitor, history, body, settings.channel, settings.sound)
    for panel in (panel for panel in window.panels if not isinstance(panel, DeclaredPanel)):
        # The recurrence plot takes its size from its card, so only the counts may ask for room.
        height = QSizePolicy.Policy.Preferred if panel is counts else QSizePolicy.Policy.Ignored
        panel.setSizePolicy(QSizePolicy.Policy.Ignored, height)
    window.add_button(
        "Restart means", "Empty this screen's means and counts. Stored results stay", history.clear
    )
    window.offer_new_patient()
    return window
