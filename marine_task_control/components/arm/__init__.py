"""The inverse kinematics node, and the inputs of any robot with joints."""
