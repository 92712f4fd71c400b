# A cart at x, pushed by u, with a pole at theta from upright.
# The inertia depends on theta, so theta has to be q_a although the force acts on x.
coordinates: [x, theta]
unactuated: [x]
parameters: {m_c: 1.0, m_p: 0.2, l: 0.5, g: 9.81}
M:
  - [m_c + m_p, m_p*l*cos(theta)]
  - [m_p*l*cos(theta), m_p*l**2]
V: m_p*g*l*cos(theta)
G: [[1], [0]]
