"""The autopilot node and its modes."""
