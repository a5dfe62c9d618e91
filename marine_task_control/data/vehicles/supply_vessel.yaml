version: 1
description: >-
  An offshore supply vessel with a propeller and a rudder. The matrices, the top speed and the
  thrust ahead are those that circulate with NTNU's line-of-sight work. That it is the ship of
  Moe (2016) is likely but unconfirmed.
length: 82.45
beam: 18.8
max_speed: 7.0
cruise_speed: 5.0  # assumed
turning_radius: 250.0  # assumed; leaves rudder to spare for a current
control_period: 0.25  # assumed
dynamics:
  type: surface
  mass:
    - [7.22e+6, 0, 0]
    - [0, 1.21e+7, -3.63e+7]
    - [0, -3.63e+7, 4.75e+9]
  damping:
    - [95070, 0, 0]
    - [0, 4.34e+6, -2.27e+6]
    - [0, -1.88e+7, 7.57e+8]
actuators:
  - name: propeller
    type: thruster
    position: [-41.0, 0, 0]  # assumed
    max_thrust: 1.6e+6
    min_thrust: -8.0e+5  # assumed
    lag: 1.0  # assumed
  - name: rudder
    type: rudder
    sway_force_per_rad: -1.13e+6
    yaw_moment_per_rad: 9.63e+7
    max_angle_deg: 35  # assumed
    max_rate_deg: 10  # assumed
    lag: 1.0  # assumed
nodes:
  guidance:
    gains: {lookahead: 100, anticipation: 3}
  autopilot:
    law: adaptive
    pid:
      speed_p: 7.0e+5
      speed_i: 2.5e+4
      heading_p: 2.6e+8
      heading_i: 8.0e+6
      heading_d: 2.2e+9
      max_turn_rate_deg: 2.5
  collision_avoidance:
    safe_distance: 500
