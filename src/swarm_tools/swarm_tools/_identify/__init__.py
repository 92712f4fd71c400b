"""Measure real robots: drive a manoeuvre, and fit the model to what was seen."""
