# The standard task on an imperfect table. The controller is told nothing of what is under `sim`.
/**:
  ros__parameters:
    duration: 240.0
    robots: {headings: random, sensing: compass}
    sensor: {rate: 25.0, delay: 0.04, ids: false}
    sim:
      mass_factor: 1.15
      friction: 0.3
      floor_friction: 0.002
      tilt: 0.1
      thruster_spread: 0.05
      motor_lag: 0.1
