"""Figures and animations of runs and sweeps. Importing any of them loads Matplotlib."""
