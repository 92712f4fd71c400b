# A room with three round pillars and a square one.
format_version: 1
outline: [[0, 0], [2.8, 0], [2.8, 2.4], [0, 2.4]]
obstacles:
  - {centre: [0.75, 0.7], radius: 0.1}
  - {centre: [2.0, 0.65], radius: 0.12}
  - {centre: [0.8, 1.75], radius: 0.08}
  - [[1.95, 1.65], [2.15, 1.65], [2.15, 1.85], [1.95, 1.85]]
