format_version: 2
arena_size: [1.0, 1.0]
robot_height: 0.025
corner_tags: [992, 993, 994, 995]
corner_places: [0.37499999999999994, -0.050000000000000044, 1.0499999999999998, -0.050000000000000044, 1.0499999999999998, 1.05, 0.37499999999999994, 1.05]
dictionary: 4X4_1000
camera_position: [0.7124999999999999, 0.5, 1.3915]
homography: [1.3915, 0.0, 0.7124999999999999, 0.0, -1.3915, 0.5, 0.0, 0.0, 1.0]
image_width: 720
image_height: 960
camera_matrix: [1056.0, 0.0, 359.5, 0.0, 1056.0, 479.5, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients: [-0.2, 0.0, 0.0, 0.0, 0.0]
