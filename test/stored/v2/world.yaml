format_version: 1
outline: {centre: [0, 0], radius: 0.8}
obstacles:
  - [[-0.3, -0.8], [-0.25, -0.8], [-0.25, -0.3], [-0.3, -0.3]]
  - {centre: [0.3, 0.4], radius: 0.1}
object:
  shape: [[-0.06, -0.06], [0.14, -0.06], [0.14, 0.01], [0.01, 0.01], [0.01, 0.1], [-0.06, 0.1]]
  pose: [-0.3, 0.2, 0.5]
  mass: 0.2
  floor_friction: 0.05
