"""The simulator: dynamics, contacts and the sensor model. Nothing here is public Python API."""
