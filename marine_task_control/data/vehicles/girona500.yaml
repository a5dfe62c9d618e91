version: 1
description: >-
  The Girona 500 with five thrusters, which cannot roll it. The size, the centre of buoyancy and
  the thrusters' places are from Kampras (2013), section 4.1. The robot girona500 adds its arm.
length: 1.5
beam: 1.0
max_speed: 0.8  # assumed
cruise_speed: 0.4  # assumed
turning_radius: 2.0  # assumed
control_period: 0.1  # assumed
dynamics:
  type: underwater
  mass: 160  # assumed: the source says under 200 kg
  inertia: [20, 35, 35]  # assumed
  volume: 0.1586  # assumed: neutral with the arm on
  centre_of_buoyancy: [0, 0, -0.11]
  added_mass: [60, 140, 140, 10, 25, 25]  # assumed
  damping: [20, 40, 40, 40, 40, 20]  # assumed
  quadratic_damping: [120, 350, 350, 30, 60, 60]  # assumed
actuators:
  - &thruster
    name: surge_port
    type: thruster
    position: [0, -0.259, 0]
    direction: [-1, 0, 0]
    max_thrust: 130  # assumed
    min_thrust: -130  # assumed
    lag: 0.1  # assumed
  - {<<: *thruster, name: surge_starboard, position: [0, 0.259, 0]}
  - {<<: *thruster, name: heave_bow, position: [0.559, 0, 0], direction: [0, 0, -1]}
  - {<<: *thruster, name: heave_stern, position: [-0.559, 0, 0], direction: [0, 0, -1]}
  - {<<: *thruster, name: sway, position: [0, 0, 0], direction: [0, 1, 0]}
nodes:
  guidance:
    gains: {lookahead: 3.0}
  collision_avoidance:
    safe_distance: 4
