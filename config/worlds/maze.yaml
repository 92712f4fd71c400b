# An S-shaped maze of three corridors, with a hexagonal block in the first.
format_version: 1
outline: [[0, 0], [2.4, 0], [2.4, 2.4], [0, 2.4]]
obstacles:
  - [[0, 0.76], [1.7, 0.76], [1.7, 0.82], [0, 0.82]]
  - [[0.7, 1.58], [2.4, 1.58], [2.4, 1.64], [0.7, 1.64]]
object:
  shape: [[0.14, 0], [0.07, 0.121], [-0.07, 0.121], [-0.14, 0], [-0.07, -0.121], [0.07, -0.121]]
  pose: [0.7, 0.4, 0]
  mass: 0.6
  floor_friction: 0.1
