"""The nodes ``recorder`` and ``player``."""
