"""The ward as a program, and its demo."""
