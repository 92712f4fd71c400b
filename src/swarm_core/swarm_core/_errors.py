"""The error that stands for a user's mistake."""


class BadInput(ValueError):
    """A file, setting or message that cannot be used. The text names it; commands exit with status 2."""
