"""An arm on a fixed base, under task-priority inverse kinematics."""
