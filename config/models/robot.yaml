# The paper's robot: three masses on a shaft, with (x1, y1) at one end. u = (f1 + f3, 2 L f3).
# The paper's own partition is unactuated: [x1].
coordinates: [x1, y1, theta]
unactuated: [x1, y1]
parameters: {m: 0.01, L: 0.02}
M:
  - [3*m, 0, -3*L*m*sin(theta)]
  - [0, 3*m, 3*L*m*cos(theta)]
  - [-3*L*m*sin(theta), 3*L*m*cos(theta), 5*L**2*m]
V: 0
G:
  - [-sin(theta), 0]
  - [cos(theta), 0]
  - [0, 1]
