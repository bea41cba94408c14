"""Pages of EEG, in a chosen montage and through chosen filters."""
