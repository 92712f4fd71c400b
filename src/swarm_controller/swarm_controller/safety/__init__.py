"""Stage 5, safety: may it be sent? The limits, and the monitors of the poses and of the robots' response."""
