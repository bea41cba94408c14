"""The one style of every saved figure. No display is needed, and no global setting is changed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegmon.report.fonts import fit_fonts
from processors.errors import InputError, require
from sinks.system.paths import private_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours for colour-blind eyes, without the red and yellow that mean alarms.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#333333")
_MARKERS = "os^Dv"
MUTED = "#999999"
_FORMATS = (".png", ".svg", ".pdf")
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ebebeb",
    "legend.frameon": False,
    "lines.markersize": 5,
    "savefig.dpi": 130,
    "text.parse_math": False,  # labels come from users' files
    "axes.formatter.use_mathtext": False,
}
_ALSO: ContextVar[tuple[str, list[Path]]] = ContextVar("also", default=("", []))


def series_style(index: int) -> dict[str, Any]:
    """A colour and a marker, so that series can be told apart in grey print too."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def stamped(title: str, simulated: bool) -> str:
    """A figure is passed on by itself, so its title says if its data is made up."""
    return f"SIMULATED: {title}" if simulated else title


def check_figure(path: Path) -> None:
    """Refuse before the work what would fail after it."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"a figure's name ends in {', '.join(_FORMATS)}. Try {path.stem}.png.")
    require("matplotlib", "A figure", extra="study")


@contextmanager
def saved_figure(path: Path, width_in: float, height_in: float) -> Iterator["Figure"]:
    """A figure to draw on, written to `path` at the end."""
    check_figure(path)
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width_in, height_in), layout="constrained")
        yield figure
        if matplotlib.rcParams["svg.fonttype"] != "none":  # or else a browser draws the text
            fit_fonts(figure)
        # Left to `savefig`, the layout would cost a whole drawing more.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
            figure.set_layout_engine(None)
        metadata = {"Title": title} if (title := figure.get_suptitle()) else None
        suffix, written = _ALSO.get()
        paths = [path]
        if suffix and path.suffix == ".png":
            paths.append(path.with_suffix(suffix))
            written.append(paths[-1])
        for own in paths:
            with private_file(own) as file:
                figure.savefig(file, format=own.suffix[1:].lower(), metadata=metadata)


@contextmanager
def figures_also_as(suffix: str) -> Iterator[list[Path]]:
    """Write each PNG figure of the block with this suffix too. The list gains those files."""
    written: list[Path] = []
    before = _ALSO.set((suffix, written))
    try:
        yield written
    finally:
        _ALSO.reset(before)


def log_y(axes: Any) -> None:
    """A logarithmic axis with plain numbers. Use it in place of `set_yscale`."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 300 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
