"""Whether a window can be opened, found out without risking this process."""

import os
import subprocess
import sys

PROBE = "from PySide6.QtWidgets import QApplication; QApplication([])"
PROBE_TIMEOUT_S = 20


def display_problem(instead: str = "use --headless") -> str:
    """Empty if a window can be opened, else the cause, the remedy and what to do `instead`."""
    problem = _problem()
    return problem and f"{problem}, or {instead}."


def _problem() -> str:
    named = any(os.environ.get(key) for key in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not named:
        return "There is no display (DISPLAY is not set): run from a desktop"
    # Qt aborts the whole process when its platform plugin fails, so another one tries first.
    try:
        probe = subprocess.run(
            [sys.executable, "-c", PROBE],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PROBE_TIMEOUT_S,
        )
    except (OSError, subprocess.TimeoutExpired):
        return "The display does not answer: check the desktop session"
    return _explain(probe.stderr) if probe.returncode else ""


def _explain(errors: str) -> str:
    if "ModuleNotFoundError" in errors:
        return "Qt is not installed: run 'pip install PySide6-Essentials'"
    if "ImportError" in errors:
        cause = errors.rpartition("ImportError:")[2].strip().partition("\n")[0]
        return (
            f"Qt cannot load ({cause}): install its system libraries (on Debian: libegl1 libgl1 "
            "libxkbcommon0 libdbus-1-3 libfontconfig1)"
        )
    if "could not connect to display" in errors:
        return f"The display '{os.environ.get('DISPLAY', '')}' cannot be reached: check DISPLAY"
    return (
        "Qt cannot open a window: check QT_QPA_PLATFORM and Qt's system libraries (on Debian: "
        "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1)"
    )
