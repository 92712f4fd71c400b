# Four tagged Kilobots under an overhead controller (driver.kind=ohc). Only their mean is steered.
/**:
  ros__parameters:
    duration: 1800.0
    robots: {count: 4, model: kilobot, headings: random, radius: 0.0165}
    arena: {size: [1.5, 1.2]}
    task: {position_tolerance: 0.03, packing: 1000000.0}
    sensor: {rate: 10.0}
    tracker: {process_noise: 0.01, yaw_process_noise: 1.0}
    sim: {step: 0.05}
