"""Alarms on the screen, and their sound."""
