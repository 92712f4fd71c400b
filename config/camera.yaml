# The standard task through pixels: a rendered overhead camera with a distorting lens, 50 ms late.
/**:
  ros__parameters:
    tracker:
      source: sim_camera
      detector: tags
    sensor:
      rate: 30.0
      delay: 0.05
