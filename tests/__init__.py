"""The tests.

Those on real EEG name the files that they read, in these subfolders of `EEGMON_RECORDINGS`:

- `adult`, `rest`: PhysioNet's EEG During Mental Arithmetic Tasks (Zyma et al. 2019). The first has
  Subject00 to 02, and the second 15 more people at rest, at 125 Hz.
- `adult`, `eyes`: PhysioNet's EEG Motor Movement/Imagery Dataset (Schalk et al. 2004). The first
  has S003R01 and R02, and the second those two runs of 30 people, joined.
- `headset`: the control group of van Hees et al. 2018 (Zenodo record 1252141), 23 adults, with the
  headset's grades of contact and `labels.tsv`.
- `anaesthesia`: 11 operations from Ma 2017, EEG and BIS raw data (figshare 5589841).
- `newborn_clips`: 30 s from each of 31 infants of the Helsinki set (Stevenson et al. 2019, Zenodo
  record 4940267), with `labels.tsv`.
- `neonatal`: examples from the GitHub repositories nstevensonUH/Neonatal-EEG-Analysis and
  otoolej/tfd_decomp.
- `erp`: examples from alexandrebarachant/muse-lsl and kirtonBCIlab/bci-essentials-python.
- `formats`: test files of mne-python, mne-testing-data, edfio, edfReader, xdf-modules/example-files
  and OpenBCI_GUI.
- `rqa`: a generated Roessler series.
"""
