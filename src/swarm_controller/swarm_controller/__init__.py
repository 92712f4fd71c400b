"""The swarm controller: the Riccati solver, the laws, gathering and the guard."""
