# A Kilobot table with a screen across half of it, and a light disc to push round that.
format_version: 1
outline: [[0, 0], [1.5, 0], [1.5, 1.2], [0, 1.2]]
obstacles:
  - [[0.73, 0], [0.77, 0], [0.77, 0.6], [0.73, 0.6]]
object:
  shape: {radius: 0.07}
  pose: [0.37, 0.35, 0]
  mass: 0.03
  floor_friction: 0.08
