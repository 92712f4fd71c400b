# A round post between a light box and the place across from it.
format_version: 2
outline: [[0, 0], [2, 0], [2, 1.5], [0, 1.5]]
obstacles:
  - {centre: [1.0, 0.75], radius: 0.12}
objects:
  - name: box
    shape: [[-0.1, -0.1], [0.1, -0.1], [0.1, 0.1], [-0.1, 0.1]]
    pose: [0.5, 0.75, 0]
    mass: 0.1
    floor_friction: 0.04
