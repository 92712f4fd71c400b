"""Drivers that carry the broadcast to robots, and their firmware. Nothing here is public Python API."""
