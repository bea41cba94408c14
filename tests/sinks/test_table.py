import resource
from contextlib import contextmanager

import pyarrow.parquet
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


@contextmanager
def full_disk():
    """No file of this process can grow beyond 100 bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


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


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
def test_rows_that_a_full_disk_refuses_are_written_when_there_is_room(tmp_path, monkeypatch, name):
    monkeypatch.setattr("sinks.table.writers._ROW_GROUP", 6)
    table = Table(TableSettings(path=(path := tmp_path / name)), Monitor("test"))
    with full_disk():
        table.write([READING, READING])
        table.write([READING])
    assert "cannot write" in table.problem
    table.write([READING])
    assert not table.problem
    table.close()
    rows = read_table(path) if name == "t.csv" else pyarrow.parquet.read_table(path).to_pylist()
    assert [row["feature"] for row in rows] == ["x", "y", "kind"] * 8


def test_what_a_stop_leaves_in_the_inbox_is_written_and_an_unused_table_is_not(tmp_path):
    unused, table = (
        Table(TableSettings(path=tmp_path / name), Monitor("test")) for name in ("a.csv", "b.csv")
    )
    unused.close()
    assert not list(tmp_path.iterdir())
    table.inbox.put(READING)
    table.close()
    assert len(read_table(tmp_path / "b.csv")) == 6


def test_a_table_that_cannot_be_finished_says_so(tmp_path):
    table = Table(TableSettings(path=tmp_path / "t.parquet"), Monitor("test"))
    table.write([READING])
    with pytest.raises(OSError, match="end of the table could not be written"), full_disk():
        table.close()
