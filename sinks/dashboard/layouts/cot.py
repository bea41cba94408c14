"""The cot-side screen: days of aEEG over the raw EEG, and one-click notes."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QVBoxLayout

from sinks.base import Monitor
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.panels.notes import NoteButtons
from sinks.views.electrodes import checked_quality
from sinks.views.history import History
from sinks.views.settings import DashboardSettings
from sinks.views.trends.store import SPAN_S


def cot_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    history = History(monitor, settings.trace_s, SPAN_S, clock)
    reader = EegPanel(history, settings, cot=True)
    body = QVBoxLayout()
    trends = CotPanel(history, reader.pager, settings.cm_per_hour)
    share = 13 if monitor.norms else 11
    body.addWidget(trends, share)
    if check := (quality := checked_quality(monitor)) and ElectrodePanel(quality, [trends]):
        body.addWidget(check, share)
        check.set_open(False)
    body.addWidget(reader, 5)
    if settings.notes:
        body.addWidget(NoteButtons(history, settings.notes))
    window = Window(history, body, settings)
    if check:
        window.offer_check(check.button)
    window.offer_new_patient()
    return window
