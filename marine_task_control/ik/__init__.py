"""Task-priority inverse kinematics."""
