# The paper's robot as it gives it, with (x1, y1) at one end of the shaft; but with a thruster for each input,
# and with the standard task's drags c and d.
coordinates: [x1, y1, theta]
parameters: {m: 0.01, L: 0.02, c: 0.5, d: 2}
M:
  - [3*m, 0, -3*L*m*sin(theta)]
  - [0, 3*m, 3*L*m*cos(theta)]
  - [-3*L*m*sin(theta), 3*L*m*cos(theta), 5*L**2*m]
D: >-
  (3*m*c*(x1_dot - L*sin(theta)*theta_dot)**2 + 3*m*c*(y1_dot + L*cos(theta)*theta_dot)**2
  + 2*m*L**2*d*theta_dot**2) / 2
G: [[-sin(theta), -sin(theta)], [cos(theta), cos(theta)], [0, 2*L]]
inputs: {f1: [-0.01, 0.01], f3: [-0.01, 0.01]}
pose: [x1 + L*cos(theta), y1 + L*sin(theta), theta + pi/2]
