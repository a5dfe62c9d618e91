"""An underwater swimming manipulator that follows a route or docks."""
