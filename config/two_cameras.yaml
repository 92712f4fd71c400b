# The standard task through two rendered cameras that overlap, each with its own rate and delay.
/**:
  ros__parameters:
    tracker: {source: sim_camera, detector: tags}
    sim: {cameras: 2, corner_tags: true, image_size: [720, 960]}
    camera: {rates: [30.0, 20.0], delays: [0.03, 0.1]}
