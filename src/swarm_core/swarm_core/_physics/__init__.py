"""A constant ``Model``, a ``State`` of arrays whose first axis is the arena, and one ``step``."""
