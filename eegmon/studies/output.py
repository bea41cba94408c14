"""Where a study's tables and figures go."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from processors.errors import InputError, require
from processors.records import Value
from sinks.system.paths import check_new
from sinks.table.rows import Row
from sinks.table.writers import open_writer


class OutputFolder:
    """The folder of a study's results.

    Checked before the work starts, and made only when there is something to write.
    """

    def __init__(
        self, path: Path, names: Iterable[str], *, overwrite: bool, inputs: Iterable[Path] = ()
    ) -> None:
        """`names` are the files that will be written; none may be one of the `inputs`."""
        require("matplotlib", "A study", extra="study")
        self._path = path
        self.files = [path / name for name in names]
        kept = {os.path.realpath(file) for file in inputs}
        for file in self.files:
            if os.path.realpath(file) in kept:
                raise InputError(f"{file} is one of the inputs. Choose another place.")
            check_new(file, overwrite)

    def write_table(self, name: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
        """Write rows as CSV. NaN becomes an empty cell."""
        with closing(open_writer(self._path / name, dict.fromkeys(columns, False))) as writer:
            writer.write(tuple(map(_cell, row)) for row in rows)


def _cell(value: Value) -> Value:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)  # NumPy's would print their type
    return value
