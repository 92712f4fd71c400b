"""Turn the messages of each pose source into detections. Live messages and those from a bag are alike."""
