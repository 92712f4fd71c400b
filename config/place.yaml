# 60 robots with compasses bring a bar from one pose to another. The seed draws both.
/**:
  ros__parameters:
    duration: 600.0
    arena: {world: bar}
    task: {kind: place, object_tolerance: 0.04, object_yaw_tolerance: 0.2}
    robots: {count: 60, headings: random, sensing: compass}
    sim: {friction: 0.3, object_starts: random}
