# Twelve differential drives with no sensors and any headings. They differ in speed, which tells them apart.
/**:
  ros__parameters:
    duration: 1800.0
    robots: {count: 12, model: differential, radius: 0.035, speed: 0.12, turn_rate: 4.0, headings: random}
    arena: {size: [2.0, 1.5]}
    controller: {law: ensemble}
    sim: {gain_spread: 0.1}
