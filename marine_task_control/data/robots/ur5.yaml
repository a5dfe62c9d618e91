# Universal Robots UR5. Positions are in the frame `base`, as on the teach pendant.
version: 1
urdf: ur5.urdf
world_frame: base
max_acceleration: 4.0  # rad/s², assumed: a gentle figure, well below what the arm can do
