"""The cot-side measure: amplitude-integrated EEG (aEEG) and its background class."""
