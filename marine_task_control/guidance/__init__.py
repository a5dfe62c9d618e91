"""Laws that turn a path and a vehicle's state into a heading and a speed."""
