"""The `eegmon` command, with parts that fail while a file of their name lies in its home folder."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import miniaudio

_true_time, _shift_s = time.time, [0.0]


def _is_on(switch: str) -> bool:
    return (Path.home() / switch).exists()


def _rig(owner: type, method: str, raises: str, hangs: str = "never") -> None:
    original: Callable[..., Any] = getattr(owner, method)

    def rigged(*arguments: Any, **named: Any) -> Any:
        while _is_on(hangs):
            time.sleep(0.05)
        if _is_on(raises):
            raise RuntimeError("simulated error")
        return original(*arguments, **named)

    setattr(owner, method, rigged)


def _read_clock() -> None:
    with suppress(OSError, ValueError):
        _shift_s[0] = float((Path.home() / "clock").read_text())


def _keep_clock() -> None:
    while True:
        _read_clock()
        time.sleep(0.05)


def _die_when_told() -> None:
    while not _is_on("thread-error"):
        time.sleep(0.05)
    raise RuntimeError("simulated error")


def main() -> None:
    _read_clock()
    time.time = lambda: _true_time() + _shift_s[0]

    from eegmon import cli
    from processors.spectral.bands import Bands
    from sinks.dashboard.alarms import sound
    from sinks.dashboard.layouts.header import Header
    from sinks.dashboard.panels.eeg import EegPanel
    from streamer.engine.chain import Chain

    sound.BACKENDS[:] = [miniaudio.Backend.NULL]  # so that the drill is silent
    _rig(Bands, "push", "processor-error", "processor-hang")
    _rig(Chain, "filter", "filter-error")
    _rig(EegPanel, "draw", "panel-error", "screen-hang")
    _rig(Header, "draw", "window-error")
    for work in (_keep_clock, _die_when_told):
        threading.Thread(target=work, daemon=True).start()
    cli.main()


if __name__ == "__main__":
    main()
