"""Brings inputs from other frames into a node's own, without ROS."""
