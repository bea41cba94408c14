"""Commands that list, summarise or convert stored runs."""

import json
import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmon.cli.options import Json, Overwrite, Unit
from processors.errors import InputError

Run = Annotated[Path, Argument(metavar="RUN", help="A run's folder.")]
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


class Format(StrEnum):
    edf = "edf"
    bdf = "bdf"


def runs(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A folder that holds runs.")],
    as_json: Json = False,
    join: Annotated[
        tuple[str, str] | None,
        Option(metavar="RUN OTHER", help="First give RUN the patient of the run OTHER."),
    ] = None,
    take_away: Annotated[
        str | None, Option(metavar="RUN", help="First take RUN away from its patient.")
    ] = None,
) -> None:
    """List the patients and runs in a folder."""
    from eegmon.review.run_table import as_fields, print_runs
    from streamer.patients.joining import join_run, take_run_away
    from streamer.patients.listing import list_runs

    def in_folder(name: str) -> Path:
        return Path(name) if Path(name).expanduser().is_dir() else folder / name

    if join:
        join_run(*map(in_folder, join))
    if take_away:
        take_run_away(in_folder(take_away))
    listed = list_runs(folder)
    if as_json:
        print(json.dumps(list(map(as_fields, listed)), indent=2))
    else:
        print_runs(listed)


def report(
    run: Run,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="By default, report.html in the run.")
    ] = None,
    last: Annotated[
        str | None, Option(metavar="TIME", help="Only this much before the end, such as 12h.")
    ] = None,
    patient: Annotated[bool, Option("--patient", help="All runs of this run's patient.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Summarise a stored run on one HTML page that prints well."""
    from eegmon.report.run.build import write_report

    last_s = None if last is None else _length_s(last)
    print(write_report(run, out, overwrite, of_patient=patient, last_s=last_s))


def _length_s(text: str) -> float:
    found = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(s|m|min|h|d)", text.strip().lower())
    if not found or not float(found[1]):
        raise InputError(f"--last is '{text}'. Give a length with its unit, such as 12h or 30min.")
    return float(found[1]) * _UNITS_S[found[2]]


def export(
    run: Run,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="By default, export in the run.")
    ] = None,
    form: Annotated[
        Format | None,
        Option("--format", help="By default EDF if its steps are 0.1 uV or finer, else BDF."),
    ] = None,
    wide: Annotated[bool, Option("--wide", help="One column for each feature.")] = False,
    parquet: Annotated[bool, Option("--parquet", help="Tables as Parquet, not CSV.")] = False,
    unit: Unit = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a stored run as EDF+ or BDF+, and as tables."""
    from eegmon.export.files import export_run

    chosen = form.value if form else None
    for path in export_run(
        run, out, form=chosen, unit=unit, wide=wide, parquet=parquet, overwrite=overwrite
    ):
        print(path)
