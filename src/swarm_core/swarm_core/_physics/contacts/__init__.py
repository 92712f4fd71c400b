"""Contacts between robots, and with the walls."""
