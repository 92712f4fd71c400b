# An empty square with one bar.
format_version: 2
outline: [[0, 0], [2, 0], [2, 2], [0, 2]]
objects:
  - name: bar
    shape: [[-0.2, -0.06], [0.2, -0.06], [0.2, 0.06], [-0.2, 0.06]]
    pose: [0.7, 0.7, 0]
    mass: 0.6
    floor_friction: 0.1
