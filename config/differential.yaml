# Eight differential-drive robots of about 1 kg and 20 cm. For real ones, set tracker.source and driver.kind=twist.
/**:
  ros__parameters:
    duration: 300.0
    robots: {count: 8, model: differential, radius: 0.1, speed: 0.2, turn_rate: 1.5}
    arena: {size: [4.0, 4.0]}
    task: {position_tolerance: 0.05}
    sensor: {rate: 30.0, delay: 0.05}
    tracker: {process_noise: 0.3}
