"""Record and replay rosbag2 bags."""
