# Your own robots: tracker and controller only. Copy this file and describe your table and your robots.
/**:
  ros__parameters:
    tracker:
      source: poses   # geometry_msgs/PoseArray on `poses`; docs/how-to/poses.md lists the other sources
    sensor:
      rate: 30.0      # Hz
    robots:
      count: 0        # as many as are seen
    # arena:
    #   size: [1.5, 1.2]   # m. Unset: that of the calibration, or else 1 by 1
