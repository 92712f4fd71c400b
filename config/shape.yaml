# 100 robots with compasses form an ellipse in the middle, with axes of 2.5 : 1 along x.
/**:
  ros__parameters:
    duration: 300.0
    goal: [1.0, 1.0, 0.0]
    arena: {size: [2.0, 2.0]}
    task: {kind: shape, covariance: [0.0859375, 0.0, 0.01375], position_tolerance: 0.05}
    robots: {count: 100, headings: random, sensing: compass}
    sim: {friction: 0.3}
