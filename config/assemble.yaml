# 60 robots with compasses join two bars into an upright T, with a gap of 0.02 m.
/**:
  ros__parameters:
    duration: 1200.0
    arena: {world: bars}
    task: {kind: arrange, poses: [1.0, 1.21, 0.0, 1.0, 0.93, 1.5708], object_tolerance: 0.05, object_yaw_tolerance: 0.3}
    robots: {count: 60, headings: random, sensing: compass}
    sim: {friction: 0.3, object_starts: random}
