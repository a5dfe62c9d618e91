"""What each node does, without ROS: one class to a node."""
