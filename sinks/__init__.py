"""Where readings go: screens, brokers and files."""
