# 100 light-steered Kilobots bring a light bar from one pose to another. The seed draws both.
/**:
  ros__parameters:
    duration: 7200.0
    arena: {world: plank}
    task: {kind: place, object_tolerance: 0.04, object_yaw_tolerance: 0.2}
    robots: {count: 100, model: kilobot, sensing: light, headings: random, radius: 0.0165}
    sensor: {rate: 10.0, ids: false, yaw: false}
    tracker: {process_noise: 0.01}
    sim: {step: 0.05, object_starts: random}
