version: 1
description: >-
  The Otter USV, a catamaran with two fixed propellers, loaded to 80 kg. Figures are from
  Fossen's PythonVehicleSimulator.
length: 2.0
beam: 1.08
max_speed: 3.08
cruise_speed: 1.5  # assumed
turning_radius: 7.0  # assumed
control_period: 0.2  # assumed
dynamics:
  type: surface
  mass:
    - [85.5, 0, 0]
    - [0, 162.5, 12.25]
    - [0, 12.25, 42.65]
  damping:
    - [77.55, 0, 0]
    - [0, 162.5, 0]
    - [0, 0, 42.65]
  quadratic_damping: [0, 0, 426.5]
actuators:
  - {name: left, type: thruster, position: [0, -0.395, 0], max_thrust: 119.7, min_thrust: -66.7, lag: 0.1}
  - {name: right, type: thruster, position: [0, 0.395, 0], max_thrust: 119.7, min_thrust: -66.7, lag: 0.1}
nodes:
  guidance:
    gains: {lookahead: 4, anticipation: 0.6, sideslip_time: 3.0, leeway_gain: 1.0}
  autopilot:
    law: pid
    # The counter-helm begins below cruise speed: with no log, a foul current hides some speed.
    pid:
      {heading_p: 190, heading_i: 28, heading_d: 140, hull_gain: 45, hull_speed: 1.0, hull_limit: 260}
    feedback_linearising: {speed_gain: 1.0, heading_gain: 2.0, rate_gain: 2.5, max_turn_rate_deg: 20}
    adaptive:
      speed_gain: 1.0
      speed_switching: 0.05
      speed_adaptation: 0.4
      convergence: 0.8
      rate_gain: 2.5
      yaw_switching: 0.05
      yaw_layer: 0.1
      yaw_adaptation: 1.0
      max_turn_rate_deg: 20
  collision_avoidance:
    safe_distance: 20
