"""What the computer provides: clocks, folders, Ctrl-C, text files, and limits on input."""
