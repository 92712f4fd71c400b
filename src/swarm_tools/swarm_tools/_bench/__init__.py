"""The rows of ``swarm bench``. Each times our code and its peer in turns, and returns figures by key."""
