"""Where a study's tables and figures go."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from processors.errors import InputError
from sinks.paths import check_new
from sinks.table.rows import Row
from sinks.table.writers import open_writer


class OutputFolder:
    """Checked before the work starts, and made only when there is something to write."""

    def __init__(
        self, path: Path, names: Sequence[str], *, overwrite: bool, inputs: Iterable[Path] = ()
    ) -> None:
        """`names` are the files that will be written; none may be one of the `inputs`."""
        self.path = path
        kept = {os.path.realpath(file) for file in inputs}
        for name in names:
            if os.path.realpath(path / name) in kept:
                raise InputError(f"{path / name} is one of the inputs. Choose another place.")
            check_new(path / name, overwrite)

    def write_table(self, name: str, columns: Mapping[str, bool], rows: Iterable[Row]) -> None:
        """`columns` says of each column whether it holds numbers."""
        with closing(open_writer(self.path / name, columns)) as writer:
            writer.write(rows)
