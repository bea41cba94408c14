"""The cot-side screen: days of aEEG over the raw EEG, and one-click notes."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout

from processors.check.quality import QualitySettings
from processors.cot.aeeg import AeegSettings
from processors.maturation.asymmetry import AsymmetrySettings
from processors.records import OVERALL
from processors.seizure.processor import SeizureSettings
from processors.spectral.bands import BandsSettings
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import find
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.cot import CotPanel, CotProcessors
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views.history import History
from sinks.views.settings import DashboardSettings
from sinks.views.trends.declared import DeclaredTrends


def cot_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    aeeg, quality, asymmetry = (
        found[0] if (found := find(monitor, kind)) else ""
        for kind in (AeegSettings, QualitySettings, AsymmetrySettings)
    )
    with_i15 = (
        name
        for name, found in monitor.processors.items()
        if isinstance(found, BandsSettings) and "i15" in found.formulas
    )
    seizures = f"{found[0]}.{OVERALL}" if (found := find(monitor, SeizureSettings)) else ""
    sources = CotProcessors(aeeg, quality, next(with_i15, ""), asymmetry, monitor.norms, seizures)

    notes = QHBoxLayout()
    notes.addWidget(title := Text("Note", 14, theme.MUTED, bold=True))
    buttons = {}
    for text in settings.notes:
        button = buttons[text] = QPushButton(text.replace("&", "&&"))
        button.setStyleSheet("font-size: 15px;")
        button.setMinimumWidth(40)
        notes.addWidget(button, len(text) + 6)

    body = QVBoxLayout()
    body.addWidget(
        CotPanel(sources, settings.cm_per_hour, monitor.archive), 13 if monitor.norms else 11
    )
    body.addWidget(EegPanel(settings, monitor, cot=True), 5)
    if buttons:
        body.addLayout(notes)
    store = sources.store(monitor.processors)
    history = History(monitor.processors, settings.trace_s, settings.trend_s, clock, store)
    drawn = (aeeg, quality, seizures)
    others = {name: display for name, display in monitor.displays.items() if name not in drawn}
    history.declared = DeclaredTrends(others, history.steps_s, windows_s=history.windows_s)
    window = Window(monitor, history, body, settings.channel, settings.sound)
    for text, button in buttons.items():
        button.clicked.connect(lambda _=False, text=text: window.put_note(text))
    window.note_moment.connect(
        lambda when: title.put(
            *((f"Note at {when}", theme.ACCENT) if when else ("Note", theme.MUTED))
        )
    )
    window.offer_new_patient()
    return window
