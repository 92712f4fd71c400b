# 200 magnetic rollers, spread over a tree of vessels, are delivered to one place in it.
/**:
  ros__parameters:
    duration: 600.0
    goal: [615.0e-6, 195.0e-6, 0.0]
    arena: {world: vessels, pixel: 10.0e-6}
    task: {kind: deliver, radius: 150.0e-6, share: 0.95}
    robots: {count: 200, model: roller, radius: 2.5e-6, speed: 100.0e-6}
    sensor: {rate: 20.0, ids: false, yaw: false, position_noise: 0.25e-6}
    tracker: {gate: 8.0, process_noise: 500.0e-6}
    sim: {gain_spread: 0.2}
