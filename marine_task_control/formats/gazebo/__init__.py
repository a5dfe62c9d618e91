"""A craft as files for Gazebo Harmonic: its model, a water world, and the ros_gz bridge's list."""
