# The maze task with the flaws of rough, and a block that is not as its file says. The controller is told none of it.
/**:
  ros__parameters:
    duration: 600.0
    goal: [1.7, 2.0, 0.0]
    arena: {world: maze}
    task: {kind: push}
    robots: {count: 100, headings: random, sensing: compass}
    sensor: {rate: 25.0, delay: 0.04, ids: false}
    sim:
      mass_factor: 1.15
      friction: 0.3
      floor_friction: 0.002
      tilt: 0.1
      thruster_spread: 0.05
      motor_lag: 0.1
      object_spread: 2.0
