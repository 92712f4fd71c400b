# The translational oscillator with a rotating actuator: a cart on a spring, and a motor with an eccentric mass.
coordinates: [x, theta]
unactuated: [x]
parameters: {m_c: 1.36, m_r: 0.096, e: 0.0592, J: 0.0002175, k: 186.3}
M:
  - [m_c + m_r, m_r*e*cos(theta)]
  - [m_r*e*cos(theta), J + m_r*e**2]
V: k*x**2/2
G: [[0], [1]]
