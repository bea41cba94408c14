"""Builds a page from top to bottom. Whatever it is given stays text."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from eegmon.report.figures import saved_figure
from processors.errors import require
from processors.records import Value
from sinks.system.paths import private_file
from sinks.views import wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 300
_MOST_LETTERS = 2000
_WIDTH_IN = 9.0
_FIGURE_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "eegmon"}


class Page:
    def __init__(self, title: str, subtitle: str = "", *, stamp: str = "") -> None:
        """`stamp` is a word such as SIMULATED, which heads the page and every section."""
        for module in ("jinja2", "matplotlib"):
            require(module, "A report", extra="report")
        self._heading = {"title": title, "subtitle": subtitle, "stamp": stamp}
        self._blocks: list[dict[str, Any]] = []

    def section(self, title: str, new_sheet: bool = False) -> None:
        self._add("section", text=title, new_sheet=new_sheet)

    @contextmanager
    def side_by_side(self) -> Iterator[None]:
        """What is added meanwhile is set in two columns."""
        self._add("columns")
        yield
        self._add("columns_end")

    def text(self, text: str) -> None:
        self._add("text", text=text)

    def notice(self, text: str) -> None:
        """Something that the reader must not miss."""
        self._add("notice", text=text)

    def facts(self, facts: Mapping[str, Value]) -> None:
        """A few short values, each under its name."""
        self._add("facts", facts={name: _cell(value) for name, value in facts.items()})

    def table(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[Value]],
        caption: str = "",
        *,
        empty: str = "None.",
        most: int = MOST_ROWS,
    ) -> None:
        """Floats get three digits and None a dash. Rows beyond `most` are counted, not shown."""
        every = list(rows)
        if not every:
            self.text(empty)
            return
        shown = every[:most]
        numeric = [
            any(isinstance(x, int | float) for x in column) for column in zip(*shown, strict=True)
        ]
        cells = [list(map(_cell, row)) for row in shown]
        table = {"columns": columns, "rows": cells, "numeric": numeric, "total": len(every)}
        self._add("table", caption=caption, **table)

    @contextmanager
    def figure(self, caption: str, height_in: float) -> Iterator["Figure"]:
        """A figure as wide as the page. Up to 10 inches of height fit on one sheet."""
        import matplotlib

        with (
            TemporaryDirectory() as folder,
            matplotlib.rc_context(_FIGURE_STYLE),
        ):
            path = Path(folder, "figure.svg")
            with saved_figure(path, _WIDTH_IN, height_in) as figure:
                yield figure
            # XML allows no control characters, and a label may bring some.
            drawing = wording.printable(path.read_text("utf-8"))
        self._add("figure", caption=caption, image=base64.b64encode(drawing.encode()).decode())

    def html(self) -> str:
        import jinja2

        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
        )
        template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
        return template.render(blocks=self._blocks, version=version("eegmon"), **self._heading)

    def save(self, path: Path) -> None:
        content = self.html().encode(errors="replace")
        with private_file(path) as file:
            file.write(content)

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})


def shortened(text: str, letters: int) -> str:
    """On one line, and with an ellipsis if it is cut."""
    cut = text if len(text) <= letters else text[: letters - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return wording.printable(cut)


def _cell(value: Value) -> str:
    if isinstance(value, str):
        return shortened(value, _MOST_LETTERS)
    if isinstance(value, int):
        return f"{value:,}"
    return wording.number(value if value == value else None)
