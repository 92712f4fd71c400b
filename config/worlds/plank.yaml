# A Kilobot table with a light bar.
format_version: 2
outline: [[0, 0], [1.5, 0], [1.5, 1.2], [0, 1.2]]
objects:
  - name: plank
    shape: [[-0.13, -0.04], [0.13, -0.04], [0.13, 0.04], [-0.13, 0.04]]
    pose: [0.6, 0.5, 0]
    mass: 0.03
    floor_friction: 0.08
