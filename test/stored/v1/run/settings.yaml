/**:
  ros__parameters:
    seed: 0
    duration: 0.3
    goal: [0.5410885061964362, 0.43093601412916105, -2.8841484100105235]
    frame: "map"
    robots.count: 3
    robots.model: "auto"
    robots.headings: "aligned"
    robots.sensing: "none"
    robots.radius: 0.025
    robots.mass: 0.01
    robots.arm: 0.02
    robots.max_thrust: 0.01
    robots.drag: 0.5
    robots.angular_drag: 2.0
    robots.torque_spread: 0.0
    robots.speed: 0.0
    robots.turn_rate: 0.0
    arena.size: [1.0, 1.0]
    task.position_tolerance: 0.02
    task.yaw_tolerance: 0.05
    task.packing: 0.0
    task.hold: 2.0
    sim.step: 0.01
    sim.velocity_noise: 0.002
    sim.turn_noise: 0.01
    sim.compass_noise: 0.02
    sim.friction: 0.0
    sim.restitution: 0.1
    sim.image_size: [1280, 960]
    sim.lens_distortion: -0.2
    sim.network: false
    sim.bias: 0.15
    sim.message_loss: 0.1
    sim.light_noise: 8.0
    sensor.rate: 100.0
    sensor.position_noise: 0.001
    sensor.yaw_noise: 0.02
    sensor.delay: 0.0
    sensor.dropout: 0.0
    sensor.ids: true
    sensor.yaw: true
    tracker.source: "sim"
    tracker.topic: ""
    tracker.prefix: ""
    tracker.origin: [0.0, 0.0, 0.0]
    tracker.yaw_offset: 0.0
    tracker.device: ""
    tracker.calibration: ""
    tracker.detector: "tags"
    tracker.dictionary: "auto"
    tracker.radius_px: 0.0
    tracker.colour: ""
    tracker.stamps: "auto"
    tracker.coast: 1.0
    tracker.gate: 4.0
    tracker.agility: 0.1
    tracker.turn_agility: 5.0
    controller.law: "sdre"
    controller.rate: 100.0
    controller.pace: 0.5
    controller.position_gain: 1.2
    controller.heading_gain: 4.0
    controller.min_coherence: 0.8
    controller.kp: [0.04, 0.03]
    controller.kd: [0.03, 0.04]
    controller.spin: 20.0
    controller.ensemble_gain: 0.065
    gather.style: "auto"
    gather.above: 0.97
    gather.until: 0.75
    gather.patience: 0.0
    gather.attempts: 12
    safety.pose_timeout: 0.0
    safety.command_timeout: 0.3
    safety.min_visible: 0.6
    driver.kind: "none"
    driver.port: ""
    driver.armed: false
    driver.topic: "cmd_vel"
    driver.stamped: false
    driver.wake_time: 9.0
    record.storage: "mcap"
    record.images: false
