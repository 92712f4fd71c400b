"""Drivers that carry the broadcast to robots, and their firmware. Only the program ``watchdog`` is public."""
