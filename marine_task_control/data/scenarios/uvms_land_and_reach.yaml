version: 1
kind: uvms
description: >-
  The vehicle navigates, turns toward a nodule and lands. The arm then reaches the nodule, with the
  vehicle still and the joints within their limits.
vehicle: intervention_rov
robot: intervention_rov
duration: 400
start: {north: -6, east: -4, depth: 35, heading_deg: 60, joints: [0, -1.2, 0, 2.0, 0, 0.3, 0]}
seabed: {depth: 40}
bridge: gazebo  # These two are for an outside robot.
interface: position
mission:
  actions:
    navigate:
      - &floor {type: minimum_altitude, lower: 1}
      - &level {type: level_attitude}
      - {type: vehicle_pose, axes: [north, east, depth, heading], gain: 0.6}
    align:
      - *floor
      - *level
      - &place {type: vehicle_pose, name: place, axes: [north, east], gain: 0.6}
      - &heading {type: heading_toward, gain: 0.6}
      - {type: vehicle_pose, name: depth, axes: [depth], gain: 0.6}
    land: [*level, *place, *heading, {type: altitude, equals: 0.3, gain: 0.4}]
    reach:
      - {type: hold_vehicle}
      - {type: joint_limits, margin: 0.05}
      - {type: self_collision, lower: 0.01}
      - {type: pose, frame: tool0}
  steps:
    - action: navigate
      vehicle: {north: 0, east: 0, depth: 38, heading_deg: 90}
      until: {vehicle_pose: 0.2}
      timeout: 150
    - action: align
      vehicle: &site {north: 0, east: 0}
      tool: &nodule {north: 1.2, east: 0.5, depth: 39.9, pitch_deg: -70, heading_deg: 20}
      until: {heading_toward: 0.02}
      timeout: 60
    - {action: land, vehicle: *site, tool: *nodule, until: {altitude: 0.005}, timeout: 60}
    - {action: reach, tool: *nodule, until: {pose: 0.002}, dwell: 2, timeout: 60}
  abort: {name: climb, action: navigate, vehicle: {depth: 35}, until: {vehicle_pose: 0.2}}
checks:
  steps_missed: {max: 0}
  heading_error: {max: 1.5}
  altitude_error: {max: 0.01}
  tool_error: {max: 0.005}
  held_vehicle_motion: {max: 0.01}
  joint_limit_excess: {max: 0}
  phase_change_jump: {max: 0.01}
