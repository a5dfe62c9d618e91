# The planar three-link arm of Moe (2016), section 4.4.
version: 1
urdf: planar_arm.urdf
max_acceleration: 1.0  # rad/s², assumed
