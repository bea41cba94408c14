"""Where a study's tables and figures go."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import yaml

from processors.errors import InputError, require
from processors.records import Value
from sinks.system.paths import check_new, private_file
from sinks.table.rows import Row
from sinks.table.writers import open_writer
from streamer.config.resolved import resolved
from streamer.config.schema import Config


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


def write_method(folder: Path, config: Config) -> Path:
    """Write the config in full, under eegmon's version. `--config` takes the file again."""
    document = {key: x for key, x in resolved(config).items() if key not in ("source", "sinks")}
    text = yaml.safe_dump(document, sort_keys=False, allow_unicode=True)
    with private_file(path := folder / "study-config.yaml") as file:
        file.write(f"# These results were made by eegmon {version('eegmon')}.\n{text}".encode())
    return path


def _cell(value: Value) -> Value:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)  # NumPy's would print their type
    return value
