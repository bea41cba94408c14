"""Single trials: recurrence curves and waveform features of the EEG around each marker."""
