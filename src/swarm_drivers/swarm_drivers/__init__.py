"""Drivers that carry the broadcast to robots, and their firmware."""
