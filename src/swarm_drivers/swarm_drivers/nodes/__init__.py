"""The nodes ``driver`` and ``watchdog``."""
