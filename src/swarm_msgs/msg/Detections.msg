# One measurement of the swarm. Entry i of each array describes the same robot.

std_msgs/Header header  # when the poses were true, and their frame

int32[] id     # empty, or -1, where the robot is not identified
float32[] x    # m
float32[] y    # m
float32[] yaw  # rad; empty, or NaN, where unknown

# Empty, unless the one entry above is the centre of a cloud of robots that were not told apart:
# then the cloud's covariance (xx, xy, yy) in m^2.
float64[] cloud
