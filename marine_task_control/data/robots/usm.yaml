version: 1
urdf: usm.urdf
base: floating
max_acceleration: 1.0  # assumed, as are all limits; the base's are what its thrusters can follow
limits:
  surge: {max_speed: 1.0, max_acceleration: 0.4}
  sway: {max_speed: 0.3, max_acceleration: 0.25}
  heave: {max_speed: 0.3, max_acceleration: 0.25}
  pitch: {max_speed: 0.4, max_acceleration: 0.3}
  yaw: {max_speed: 0.4, max_acceleration: 0.3}
