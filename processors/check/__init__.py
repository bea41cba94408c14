"""The signal check, which tells EEG from artifact for all processors. Start at `judge`."""
