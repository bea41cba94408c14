"""The single-trials screen: running means by condition, beside the last trial."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout

from processors.errors import InputError
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import add_other_lanes, share
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.declared import DeclaredPanel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.trials import CountsPanel, LastTrialPanel, MeansPanel
from sinks.views.settings import DashboardSettings
from sinks.views.trials import MEASURES, TrialHistory


def trials_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    found = monitor.find(TrialsSettings)
    if found is None:
        raise InputError("the trials layout needs a trials processor. Add one, or use layout auto.")
    name, trials = found
    history = TrialHistory(monitor, name, settings.trace_s, settings.trend_s, clock)
    curves = [MeansPanel(history, trials, measure) for measure in MEASURES]
    means = QVBoxLayout()
    means.addLayout(share(QHBoxLayout(), [MeansPanel(history, trials)]), 4)
    means.addLayout(share(QHBoxLayout(), curves), 3)
    counts = CountsPanel(history, trials)
    beside = QVBoxLayout()
    beside.addWidget(counts)
    beside.addWidget(LastTrialPanel(history, trials), 1)
    top = QHBoxLayout()
    top.addLayout(means, 3)
    top.addLayout(beside, 1)
    body = QVBoxLayout()
    body.addLayout(top, 7)
    body.addWidget(EegPanel(history, settings), 3)
    add_other_lanes(body, history, [name])
    window = Window(history, body, settings)
    for panel in (panel for panel in window.panels if not isinstance(panel, DeclaredPanel)):
        # The recurrence plot takes its size from its card, so only the counts may ask for room.
        height = QSizePolicy.Policy.Preferred if panel is counts else QSizePolicy.Policy.Ignored
        panel.setSizePolicy(QSizePolicy.Policy.Ignored, height)
    window.add_button(
        "Restart means", "Empty this screen's means and counts. Stored results stay", history.clear
    )
    window.offer_new_patient()
    return window
