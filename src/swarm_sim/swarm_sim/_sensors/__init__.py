"""What a testbed would measure."""
