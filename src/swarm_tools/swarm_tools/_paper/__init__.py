"""The experiments behind ``swarm paper``."""
