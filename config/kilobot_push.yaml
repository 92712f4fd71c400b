# 100 light-steered Kilobots push a light disc round a screen.
/**:
  ros__parameters:
    duration: 7200.0
    goal: [1.13, 0.35, 0.0]
    arena: {world: screen}
    task: {kind: push, position_tolerance: 0.03, packing: 4.0}
    robots: {count: 100, model: kilobot, sensing: light, headings: random, radius: 0.0165}
    sensor: {rate: 10.0, ids: false, yaw: false}
    tracker: {process_noise: 0.01}
    sim: {step: 0.05}
