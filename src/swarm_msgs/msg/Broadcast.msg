# The one command that every robot receives. Fields that a kind does not use are zero.

uint8 STOP=0      # actuators off
uint8 WRENCH=1    # thrust and torque
uint8 COMPASS=2   # thrust and torque; each robot adds its own torque towards heading and turn_rate
uint8 FORCE=3     # a force of size thrust along heading, for fully actuated robots
uint8 VELOCITY=4  # speed and turn_rate
uint8 SEEK=5      # each robot steers itself towards heading, at speed

std_msgs/Header header
uint8 kind
float64 thrust     # N, along the robot's x axis
float64 torque     # N m, about the robot's centre
float64 heading    # rad, in the map frame
float64 speed      # m/s
float64 turn_rate  # rad/s
