"""Plants, sensors, the offline runner and the outcome of a run."""
