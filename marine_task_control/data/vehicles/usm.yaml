version: 1
description: >-
  An underwater swimming manipulator with eight joints. Its radius and its seven thrusters of
  ±40 N are from Hoffmann (2018); every other value is assumed.
length: 3.4
beam: 0.17
max_speed: 1.0  # assumed
cruise_speed: 0.5  # assumed
turning_radius: 1.5  # assumed
control_period: 0.1  # assumed
dynamics:
  type: multibody
  robot: usm
  head: head
  tail: tail
  cross_drag: 1.0  # assumed, as are the next six
  axial_drag: 0.015
  cross_added_mass: 1.0
  axial_added_mass: 0.05
  viscous_speed: 0.1
  roll_damping: 0.2
  joint_lag: 0.1
actuators:  # Their places and their lag are assumed. None can roll the straight body.
  - &thruster
    name: port
    type: thruster
    link: base_link
    position: [0, -0.13, 0]
    direction: [1, 0, 0]
    max_thrust: 40
    min_thrust: -40
    lag: 0.1
  - {<<: *thruster, name: starboard, position: [0, 0.13, 0]}
  - {<<: *thruster, name: middle_vertical, position: [0, 0, 0], direction: [0, 0, 1]}
  - {<<: *thruster, name: front_lateral, link: front1, position: [0.55, 0, 0], direction: [0, 1, 0]}
  - {<<: *thruster, name: front_vertical, link: front1, position: [0.4, 0, 0], direction: [0, 0, 1]}
  - {<<: *thruster, name: rear_lateral, link: rear1, position: [-0.55, 0, 0], direction: [0, 1, 0]}
  - {<<: *thruster, name: rear_vertical, link: rear1, position: [-0.4, 0, 0], direction: [0, 0, 1]}
nodes:
  autopilot:
    velocity: {linear_gain: 2.0, angular_gain: 2.0, observer_gain: 1.0}
