"""What all nodes share: settings, the robot model and moments. Nothing here is public Python API."""
