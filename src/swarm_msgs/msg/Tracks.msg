# The tracker's estimate of every robot. Entry i of each array describes the same robot.

std_msgs/Header header  # the time of the newest measurement, on the ROS clock

int32[] id
float32[] x         # m
float32[] y         # m
float64[] yaw       # rad, unwrapped; NaN where unknown
float32[] vx        # m/s
float32[] vy        # m/s
float32[] yaw_rate  # rad/s
float32[] age       # s since the robot was last seen; above 0 the entry is a prediction

float64[] cloud     # as in Detections
string problem      # why the source cannot be trusted; when set, the arrays are empty
