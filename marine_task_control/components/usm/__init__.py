"""The swimming manipulator's guidance node."""
