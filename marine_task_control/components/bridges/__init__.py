"""Nodes between ours and a vehicle's or an arm's drivers, or Gazebo."""
