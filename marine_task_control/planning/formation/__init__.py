"""Go-to-formation: least-energy trajectories that keep clear and arrive together."""
