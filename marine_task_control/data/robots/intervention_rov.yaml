# A fully actuated vehicle with a 7-joint arm. Every value is assumed.
version: 1
urdf: intervention_rov.urdf
base: floating
link_density: 1200
max_acceleration: 2.0
limits:
  surge: {max_speed: 0.5, max_acceleration: 0.3}
  sway: {max_speed: 0.4, max_acceleration: 0.3}
  heave: {max_speed: 0.5, max_acceleration: 0.4}
  roll: {max_speed: 0.2, max_acceleration: 0.3}
  pitch: {max_speed: 0.2, max_acceleration: 0.3}
  yaw: {max_speed: 0.3, max_acceleration: 0.3}
