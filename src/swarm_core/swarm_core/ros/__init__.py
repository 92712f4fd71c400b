"""What the nodes share. The modules ``cdr``, ``graph``, ``process`` and ``topics`` load without ROS."""
