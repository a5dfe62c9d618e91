# The Girona 500 with the ARM 5E Micro (Kampras 2013, section 4.1). Its five thrusters cannot roll it.
version: 1
urdf: girona500.urdf
base: floating
unactuated: [roll]
link_density: 1379  # kg/m³: the arm weighs 10 kg in air and 2.75 kg in fresh water
max_acceleration: 1.0  # assumed
limits:  # assumed
  surge: {max_speed: 0.5, max_acceleration: 0.2}
  sway: {max_speed: 0.3, max_acceleration: 0.12}
  heave: {max_speed: 0.3, max_acceleration: 0.15}
  roll: {max_speed: 0.2, max_acceleration: 0.2}
  pitch: {max_speed: 0.2, max_acceleration: 0.2}
  yaw: {max_speed: 0.3, max_acceleration: 0.2}
