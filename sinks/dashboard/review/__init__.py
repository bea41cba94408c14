"""A stored run on the screen that monitored it."""
