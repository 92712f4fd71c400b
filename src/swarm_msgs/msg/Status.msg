# What the controller measures and does.

std_msgs/Header header

string mode    # stopped, idle, align, gather, unjam, release, move, face, hold or teleop
string reason  # why the robots are stopped or idle, or a warning; empty when all is well
bool reached   # the measured swarm has met the goal for task.hold seconds

uint32 count           # robots tracked
float64[3] mean        # x and y in m; circular mean yaw in rad, NaN when unknown
float64[4] covariance  # of the positions, row-major 2 x 2, divided by count, m^2
float64 variance       # the trace of covariance, m^2
float64 coherence      # length of the mean heading vector, 0 to 1; NaN when unknown

float64[3] goal        # x, y and yaw; NaN when there is none
float64 gather_above   # variance at which gathering starts, m^2
float64 gather_until   # variance at which gathering ends, m^2
float64 effort         # integral of thrust^2 + (torque / L)^2, N^2 s

float64 riccati_residual  # relative; NaN when no equation was solved
uint32 riccati_failures   # steps that used the fallback so far

float64 rate         # control steps per second, over the last 1,000
float64 period_p99   # s, over the same steps
uint32 missed_ticks  # control steps lost since the start
