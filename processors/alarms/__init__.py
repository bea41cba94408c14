"""Alarms: rules on readings, and the monitor's own technical ones."""
