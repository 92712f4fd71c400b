# Your own robots: tracker and controller only. Copy this file and describe your table and your robots.
/**:
  ros__parameters:
    tracker:
      source: poses   # geometry_msgs/PoseArray on `poses`; docs/testbed.md lists the other sources
    sensor:
      rate: 30.0      # Hz
    arena:
      size: [1.0, 1.0]
    robots:
      count: 0        # as many as are seen
