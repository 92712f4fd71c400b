# A world with two objects, for own_task.py.
format_version: 2
outline: [[0, 0], [1.8, 0], [1.8, 1.4], [0, 1.4]]
objects:
  - name: box
    shape: [[-0.08, -0.08], [0.08, -0.08], [0.08, 0.08], [-0.08, 0.08]]
    pose: [0.6, 0.5, 0]
    mass: 0.15
    floor_friction: 0.03
  - name: puck
    shape: {radius: 0.08}
    pose: [1.2, 0.9, 0]
    mass: 0.15
    floor_friction: 0.03
