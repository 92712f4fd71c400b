# A hovercraft whose centre of mass lies a ahead of its disc's centre (x, y), and e to the left: 11 mm in all.
coordinates: [x, y, psi]
parameters: {m: 0.03, J: 8.0e-6, a: 0.009, e: 0.0063, d: 0.015, d_r: 1.6e-5, b: 0.02}
T: >-
  (m*(x_dot - (a*sin(psi) + e*cos(psi))*psi_dot)**2
  + m*(y_dot + (a*cos(psi) - e*sin(psi))*psi_dot)**2 + J*psi_dot**2) / 2
D: (d*(x_dot**2 + y_dot**2) + d_r*psi_dot**2) / 2
G: [[cos(psi), cos(psi)], [sin(psi), sin(psi)], [-b, b]]
inputs: {left: [-0.01, 0.01], right: [-0.01, 0.01]}
pose: [x, y, psi]
