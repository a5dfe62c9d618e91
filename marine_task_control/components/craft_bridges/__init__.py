"""The nodes between a craft's own and its drivers, Gazebo, VRX or MAVROS."""
