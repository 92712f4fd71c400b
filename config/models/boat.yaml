# A boat with two propellers. The water that it drags along makes it heavier sideways than ahead.
coordinates: [x, y, psi]
parameters: {m_u: 0.035, m_v: 0.06, J: 1.2e-5, d_u: 0.012, d_v: 0.08, d_r: 3.0e-5, b: 0.02}
T: (m_u*(x_dot*cos(psi) + y_dot*sin(psi))**2 + m_v*(y_dot*cos(psi) - x_dot*sin(psi))**2 + J*psi_dot**2) / 2
V: 0
D: (d_u*(x_dot*cos(psi) + y_dot*sin(psi))**2 + d_v*(y_dot*cos(psi) - x_dot*sin(psi))**2 + d_r*psi_dot**2) / 2
G: [[cos(psi), cos(psi)], [sin(psi), sin(psi)], [-b, b]]
inputs: {left: [-0.01, 0.01], right: [-0.01, 0.01]}
pose: [x, y, psi]
