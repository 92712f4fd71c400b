# A hovercraft that tows a load m_l on a rod of length l. The rod is hinged h behind the disc's centre, and
# points back along the angle phi, which nothing measures.
coordinates: [x, y, psi, phi]
parameters: {m: 0.03, J: 8.0e-6, m_l: 0.008, h: 0.01, l: 0.04, d: 0.015, d_r: 1.6e-5, d_l: 0.008, d_h: 4.0e-6, b: 0.02}
T: >-
  (m*(x_dot**2 + y_dot**2) + J*psi_dot**2
  + m_l*(x_dot + h*sin(psi)*psi_dot + l*sin(phi)*phi_dot)**2
  + m_l*(y_dot - h*cos(psi)*psi_dot - l*cos(phi)*phi_dot)**2) / 2
D: >-
  (d*(x_dot**2 + y_dot**2) + d_r*psi_dot**2 + d_h*(phi_dot - psi_dot)**2
  + d_l*(x_dot + h*sin(psi)*psi_dot + l*sin(phi)*phi_dot)**2
  + d_l*(y_dot - h*cos(psi)*psi_dot - l*cos(phi)*phi_dot)**2) / 2
G: [[cos(psi), cos(psi)], [sin(psi), sin(psi)], [-b, b], [0, 0]]
inputs: {left: [-0.01, 0.01], right: [-0.01, 0.01]}
pose: [x, y, psi]
