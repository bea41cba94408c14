"""The cot-side screen: days of aEEG over the raw EEG, and one-click notes."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QVBoxLayout

from sinks.base import Monitor
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.notes import NoteButtons
from sinks.views.history import History
from sinks.views.settings import DashboardSettings
from sinks.views.trends.store import SPAN_S


def cot_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    history = History(monitor, settings.trace_s, SPAN_S, clock)
    reader = EegPanel(history, settings, cot=True)
    body = QVBoxLayout()
    body.addWidget(
        CotPanel(history, reader.pager, settings.cm_per_hour), 13 if monitor.norms else 11
    )
    body.addWidget(reader, 5)
    if settings.notes:
        body.addWidget(NoteButtons(history, settings.notes))
    window = Window(history, body, settings)
    window.offer_new_patient()
    return window
