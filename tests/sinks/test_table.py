import subprocess
import sys

import pytest

from processors.errors import InputError
from processors.records import CATEGORY, ChannelReading, Event, Reading
from sinks.base import Monitor
from sinks.table.sink import Table, TableSettings
from tests.support import read_table

READING = Reading(
    "p",
    0.25,
    4.25,
    {
        "C3": ChannelReading("ok", {"x": 1 / 3, "y": None, "kind": "same"}),
        "C4": ChannelReading("flat", {"x": None, "y": None, "kind": None}),
    },
    {"x": "uV^2", "y": "", "kind": CATEGORY},
)


def write(path, *messages, **settings):
    table = Table(TableSettings(path=path, **settings), Monitor("test"))
    table.write(messages)
    table.close()


def test_one_row_for_each_value_and_a_reason_for_each_empty_one(tmp_path):
    write(tmp_path / "t.csv", READING)
    assert (tmp_path / "t.csv").read_text().splitlines()[:5] == [
        "start_s,end_s,processor,channel,feature,value,label,unit,quality",
        "0.25,4.25,p,C3,x,0.3333333333333333,,uV^2,ok",
        "0.25,4.25,p,C3,y,,,,undefined",
        "0.25,4.25,p,C3,kind,,same,,ok",
        "0.25,4.25,p,C4,x,,,uV^2,flat",
    ]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1"])
def test_text_that_a_spreadsheet_would_run_stays_text(tmp_path, text):
    reading = Reading("p", 0, 1, {text: ChannelReading("ok", {"x": -1.5})}, {"x": ""})
    write(tmp_path / "t.csv", reading, Event("marker", 1.0, text))
    [row], [event] = read_table(tmp_path / "t.csv"), read_table(tmp_path / "t.events.csv")
    assert row["channel"] == event["text"] == "'" + text
    assert row["value"] == "-1.5"


def test_any_note_comes_back_whole(tmp_path):
    write(tmp_path / "t.csv", Event("note", 1.0, text := 'dose; 5 µg, "slow"\nagain'))
    assert read_table(tmp_path / "t.events.csv")[0]["text"] == text


def test_an_existing_table_is_kept_unless_asked(tmp_path):
    (path := tmp_path / "t.csv").write_text("yesterday")
    write(path, READING)
    assert path.read_text() == "yesterday"
    assert len(read_table(tmp_path / "t-2.csv")) == 6
    write(path, READING, overwrite=True)
    assert len(read_table(path)) == 6


def test_a_folder_is_refused_before_the_start(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        Table(TableSettings(path=tmp_path), Monitor("test"))


def test_rows_that_a_full_disk_refuses_are_written_when_there_is_room(tmp_path):
    script = f"""
import resource
from tests.sinks.test_table import *
table = Table(TableSettings(path={str(tmp_path / "t.csv")!r}), Monitor("test"))
_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, most))
table.write([READING, READING])
assert "cannot write" in table.problem
resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
table.write([READING])
assert not table.problem
"""
    subprocess.run(
        [sys.executable, "-c", script], check=True
    )  # the limit holds for a whole process
    assert [row["feature"] for row in read_table(tmp_path / "t.csv")] == ["x", "y", "kind"] * 6
