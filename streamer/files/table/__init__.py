"""Recordings kept as CSV, TSV or text.

- The delimiter and the decimal mark are found from the numbers. Text that is not Unicode is read as
  Windows-1252, with a note.
- A unit may stand in the header, as in `C3 (uV)`, in a row of its own, or in a comment.
- Without column names, `--channels` names the EEG columns from left to right.
- Times may be seconds to nanoseconds, Unix time, dates or clock times. A step of 1 is ambiguous, so
  write `time (ms)` or give `--rate`.
- The rate is fitted to the times, and rounded to a usual one within about 0.05%. Jitter is no gap.
- A marker comes wherever a column named marker, event, trigger or the like changes to a value other
  than 0.
- Counters, trigger codes and accelerometers are told by their values, unless the column is named
  after an electrode.
- An empty cell or `NaN` is a missing sample, but a row that holds only an event is not.
- Text in an EEG column, or a row of the wrong length, is refused with its line number.
"""

from streamer.files.table.recording import TableRecording, looks_like_table

__all__ = ["TableRecording", "looks_like_table"]
