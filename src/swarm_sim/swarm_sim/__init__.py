"""The simulator: dynamics, contacts and sensor models."""
