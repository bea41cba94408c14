"""`eegmon serve`: a process of its own that shows run folders in a browser."""
