version: 1
kind: uvms
description: >-
  Safe navigation over an uneven seabed, with minimum altitudes of 1, 5 and 10 m. Level attitude
  then outranks a tilted goal, and gives way when the priorities are swapped.
vehicle: intervention_rov
robot: intervention_rov
duration: 600
start: {north: 0, east: 0, depth: 36}
seabed: {depth: 40, slope_north: -0.03, relief: 1.5, wavelength: 18}
mission:
  actions:
    above_1:
      - {type: minimum_altitude, lower: 1}
      - &level {type: level_attitude, max_angle_deg: 5}
      - &place {type: vehicle_pose, name: place, axes: [north, east], gain: 0.6}
      - &attitude {type: vehicle_pose, name: attitude, axes: [roll, pitch, heading], gain: 0.6}
      - &depth {type: vehicle_pose, name: depth, axes: [depth], gain: 0.6}
    above_5: [{type: minimum_altitude, lower: 5}, *level, *place, *attitude, *depth]
    above_10: [&ten {type: minimum_altitude, lower: 10}, *level, *place, *attitude, *depth]
    swapped: [*ten, *place, *attitude, *level, *depth]
  steps:  # Each goal is as deep as the seabed, so the minimum altitude decides the depth.
    - {action: above_1, vehicle: {north: 24, east: 2, depth: 40}, until: {place: 0.1}, timeout: 200}
    - {action: above_5, vehicle: {north: 44, east: -2, depth: 40}, until: {place: 0.1}, timeout: 200}
    - action: above_10
      vehicle: {north: 64, east: 0, depth: 40, heading_deg: 0}
      until: {place: 0.1}
      timeout: 200
    - name: level_first
      action: above_10
      vehicle: &tilted {north: 64, east: 0, roll_deg: 20, pitch_deg: 15, heading_deg: 0}
      dwell: 15
    - {name: goal_first, action: swapped, vehicle: *tilted, until: {attitude: 0.01}, timeout: 60}
checks:
  steps_missed: {max: 0}
  vehicle_error: {max: 0.1}
  altitude_shortfall: {max: 0}
  level_excess: {max: 0.5}
  attitude_error: {max: 1}
