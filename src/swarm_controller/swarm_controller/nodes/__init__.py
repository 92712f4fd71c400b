"""The nodes ``controller`` and ``markers``."""
