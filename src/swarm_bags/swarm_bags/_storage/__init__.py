"""The files within a bag: MCAP and sqlite3."""
