version: 1
urdf: usm.urdf
base: floating
max_acceleration: 1.0  # assumed
