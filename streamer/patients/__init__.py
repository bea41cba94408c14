"""Patients and their runs. All that is known of a patient is kept in the run folders."""
