"""The ``swarm`` command. Its flags and the files it writes are public; nothing here is Python API."""
