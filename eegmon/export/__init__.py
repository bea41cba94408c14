"""A stored run as EDF+ or BDF+ and tables. Start at `files`.

- Markers, notes, alarms, phases, seizures and your marks become annotations. A note after the last
  sample stands at that sample, and says how much later it was.
- A gap of up to an hour holds the last value, under `BAD_gap`. mne leaves out whatever starts with
  `BAD_`.
- So it is with `BAD_missing CHANNEL`, `BAD_wrong_rate`, `BAD_marked artifact`, and the
  `BAD_padding` that fills the last record.
- A longer gap, or a change of rate or channels, starts a further file: `eeg-1`, `eeg-2` and so on.

The header's start is local time, and its recording field gives the offset from UTC and, as `run_s`,
the first sample's time in the tables. A simulated or replayed run has no date, and says `SIMULATED`
or `REPLAYED` there.
"""
