"""Write a stored run into a BIDS folder: python run_to_bids.py RUN FOLDER SUBJECT TASK

It needs mne-bids and pybv. `eegmon analyze FOLDER` reads the result.
"""

import sys

import mne_bids

import eegmon


def write_bids(run, root, subject, task):
    raw = eegmon.open_run(run).to_mne()  # with its markers, notes, gaps and bad channels
    codes = {text: code for code, text in enumerate(sorted(set(raw.annotations.description)), 1)}
    place = mne_bids.BIDSPath(subject=subject, task=task, datatype="eeg", root=root)
    mne_bids.write_raw_bids(
        raw, place, event_id=codes or None, format="BrainVision", allow_preload=True
    )


if __name__ == "__main__":
    write_bids(*sys.argv[1:])
