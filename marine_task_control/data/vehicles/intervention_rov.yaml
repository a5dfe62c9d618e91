version: 1
description: >-
  A fully actuated vehicle with eight thrusters. Every value is assumed. The robot
  intervention_rov adds its 7-joint arm.
length: 1.2
beam: 0.8
max_speed: 1.0
cruise_speed: 0.5
turning_radius: 2.0
control_period: 0.1
dynamics:
  type: underwater
  mass: 150
  inertia: [14, 24, 28]
  volume: 0.1477
  centre_of_buoyancy: [0.01, 0, -0.04]
  added_mass: [70, 110, 140, 8, 16, 16]
  damping: [25, 35, 40, 15, 20, 20]
  quadratic_damping: [180, 260, 320, 20, 40, 40]
actuators:
  - &thruster
    name: bow_starboard
    type: thruster
    position: [0.5, 0.35, 0]
    direction: [1, -1, 0]
    max_thrust: 150
    min_thrust: -130
    lag: 0.1
  - {<<: *thruster, name: bow_port, position: [0.5, -0.35, 0], direction: [1, 1, 0]}
  - {<<: *thruster, name: stern_starboard, position: [-0.5, 0.35, 0], direction: [1, 1, 0]}
  - {<<: *thruster, name: stern_port, position: [-0.5, -0.35, 0], direction: [1, -1, 0]}
  - {<<: *thruster, name: lift_bow_starboard, position: [0.4, 0.35, 0], direction: [0, 0, -1]}
  - {<<: *thruster, name: lift_bow_port, position: [0.4, -0.35, 0], direction: [0, 0, -1]}
  - {<<: *thruster, name: lift_stern_starboard, position: [-0.4, 0.35, 0], direction: [0, 0, -1]}
  - {<<: *thruster, name: lift_stern_port, position: [-0.4, -0.35, 0], direction: [0, 0, -1]}
nodes:
  guidance:
    gains: {lookahead: 3.0}
  collision_avoidance:
    safe_distance: 4
