"""The general screen: a panel for each processor that the config has."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from processors.rqa.settings import RqaSettings
from processors.spectral.bands import BandsSettings
from processors.spectral.homogeneity import HomogeneitySettings
from sinks.base import Monitor
from sinks.commands import CaptureBaseline, SetCondition
from sinks.dashboard.layouts.parts import add_other_lanes, share
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.panels.number import NumberPanel
from sinks.dashboard.panels.recurrence import RecurrencePanel
from sinks.dashboard.panels.spectrogram import SpectrogramPanel
from sinks.dashboard.panels.spectrum import SpectrumPanel
from sinks.dashboard.panels.trend import TrendPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.views import wording
from sinks.views.electrodes import checked_quality
from sinks.views.general import general_cards
from sinks.views.history import History
from sinks.views.settings import DashboardSettings


def default_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    """Return a window of numbers and trends over the EEG, with the latest spectrum at the side."""
    history = History(monitor, settings.trace_s, settings.trend_s, clock)
    homogeneity = monitor.find(HomogeneitySettings)
    bands = monitor.find(BandsSettings)
    rqa = monitor.find(RqaSettings)
    quality = checked_quality(monitor)

    main = QVBoxLayout()
    numbers, trends = general_cards(monitor)
    if numbers:
        main.addLayout(share(QHBoxLayout(), [NumberPanel(card) for card in numbers]))
        main.addLayout(share(QHBoxLayout(), [TrendPanel(history, card) for card in trends]), 5)
    if bands:
        history.keep_spectra(bands[0])
        main.addLayout(share(QHBoxLayout(), [SpectrogramPanel()]), 5)
    main.addLayout(share(QHBoxLayout(), [EegPanel(history, settings)]), 11)
    add_other_lanes(main, history, [quality, *(x[0] for x in (homogeneity, bands, rqa) if x)])

    side: list[Panel] = []
    if homogeneity:
        side += [VerdictPanel(homogeneity[0]), SpectrumPanel(homogeneity[0])]
    elif bands:
        side.append(SpectrumPanel(bands[0], max(high for _, high in bands[1].bands.values())))
    if rqa:
        side.append(RecurrencePanel(*rqa))
    if check := quality and ElectrodePanel(quality, tuple(side), starts_baseline=bool(homogeneity)):
        side.append(check)
    body = QHBoxLayout()
    body.addLayout(main, 8)
    if side:
        body.addLayout(share(QVBoxLayout(), side), 3)

    window = Window(history, body, settings)
    if check:
        window.offer_check(check.button)
    if homogeneity or (rqa and rqa[1].radius.baseline_sd):
        tip = "Replace the baseline with the clean signal that follows"
        window.add_button("Capture baseline", tip, partial(window.send, CaptureBaseline()))
    if homogeneity:
        tip = "This condition starts now, and is judged against its own baseline"
        for name in homogeneity[1].conditions:
            window.add_button(
                wording.capitalised(name), tip, partial(window.send, SetCondition(name))
            )
    return window
