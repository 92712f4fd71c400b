# The standard task in Gazebo; see docs/how-to/drivers.md.
/**:
  ros__parameters:
    tracker: {source: gazebo}
    driver: {kind: gazebo}
    sensor: {rate: 50.0}
