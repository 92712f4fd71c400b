# Twelve magnetic rollers under a rendered microscope. For a real one, see docs/how-to/microrobots.md.
/**:
  ros__parameters:
    arena: {size: [160.0e-6, 120.0e-6]}
    robots: {count: 12, model: roller, radius: 2.5e-6, speed: 40.0e-6}
    task: {position_tolerance: 2.5e-6}
    sensor: {rate: 20.0, delay: 0.05, position_noise: 0.25e-6}
    tracker: {source: sim_camera, detector: blobs, process_noise: 200.0e-6}
    sim: {gain_spread: 0.1, image_size: [640, 480], lens_distortion: 0.0}
