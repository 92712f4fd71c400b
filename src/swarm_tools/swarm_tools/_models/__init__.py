"""Model files for ``swarm derive``, and trials of their transformations."""
