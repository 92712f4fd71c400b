"""The node ``tracker``."""
