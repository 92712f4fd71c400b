# An empty square with two bars.
format_version: 2
outline: [[0, 0], [2, 0], [2, 2], [0, 2]]
objects:
  - name: top
    shape: [[-0.2, -0.06], [0.2, -0.06], [0.2, 0.06], [-0.2, 0.06]]
    pose: [0.7, 1.3, 1]
    mass: 0.6
    floor_friction: 0.1
  - name: stem
    shape: [[-0.2, -0.06], [0.2, -0.06], [0.2, 0.06], [-0.2, 0.06]]
    pose: [1.3, 0.7, 0]
    mass: 0.6
    floor_friction: 0.1
