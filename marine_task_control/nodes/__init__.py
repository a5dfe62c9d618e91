"""The ROS 2 shell around the components. Nothing outside this package imports rclpy."""
