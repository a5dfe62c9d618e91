version: 1
description: >-
  A neutrally buoyant vehicle that moves in the horizontal plane, to carry the two arms of Moe
  (2016), chapter 3. That work is kinematic, so every value here is assumed.
length: 2.0
beam: 1.0
max_speed: 3.0
cruise_speed: 0.5
turning_radius: 3.0
control_period: 0.1
dynamics:
  type: underwater
  mass: 250
  inertia: [30, 90, 105]
  centre_of_buoyancy: [0, 0, -0.1]
  added_mass: [60, 150, 300, 15, 60, 50]
  damping: [20, 40, 80, 40, 80, 40]
  quadratic_damping: [100, 220, 600, 40, 150, 100]
actuators:
  - &thruster
    name: bow_starboard
    type: thruster
    position: [0.8, 0.4, 0]
    direction: [1, -1, 0]
    max_thrust: 400
    min_thrust: -400
    lag: 0.1
  - {<<: *thruster, name: bow_port, position: [0.8, -0.4, 0], direction: [1, 1, 0]}
  - {<<: *thruster, name: stern_starboard, position: [-0.8, 0.4, 0], direction: [1, 1, 0]}
  - {<<: *thruster, name: stern_port, position: [-0.8, -0.4, 0], direction: [1, -1, 0]}
nodes:
  guidance:
    gains: {lookahead: 3.0}
  collision_avoidance:
    safe_distance: 4
