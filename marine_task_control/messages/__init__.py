"""The values that nodes exchange, and their form as standard ROS messages."""
