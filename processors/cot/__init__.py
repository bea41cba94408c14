"""The cot-side measures: amplitude-integrated EEG and signal quality."""
