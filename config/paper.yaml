# The paper's comparison: four robots. Set controller.law to pd for its fully actuated baseline.
/**:
  ros__parameters:
    robots:
      count: 4
    controller:
      pace: 0.35
