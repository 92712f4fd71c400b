# 100 light-steered Kilobots, tracked without ids or yaw. For real ones, set tracker.source and driver.kind=lamps.
/**:
  ros__parameters:
    duration: 1800.0
    robots: {count: 100, model: kilobot, sensing: light, headings: random, radius: 0.0165}
    arena: {size: [1.5, 1.2]}
    task: {position_tolerance: 0.03, packing: 4.0}
    sensor: {rate: 10.0, ids: false, yaw: false}
    tracker: {process_noise: 0.01}
    sim: {step: 0.05}
