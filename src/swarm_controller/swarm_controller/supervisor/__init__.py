"""Stage 2, the supervisor: what should the swarm do now? It holds the one state machine."""
