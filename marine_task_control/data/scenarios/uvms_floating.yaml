version: 1
kind: uvms
description: >-
  Floating manipulation while a swell adds 0.1 m/s north and east, at 0.2 Hz, to the vehicle's
  velocity. The arm cancels the measured motion. The same run without coordination is compared.
vehicle: intervention_rov
robot: intervention_rov
period: 0.05
duration: 200
start: {north: -3, east: 1, depth: 19, joints: [0, -0.9, 0, 1.7, 0, 0.3, 0]}
swell: {north: 0.1, east: 0.1, frequency: 0.2}
mission:
  actions:
    navigate:
      - &level {type: level_attitude, max_angle_deg: 5}
      - {type: vehicle_pose, gain: 0.6}
    manipulate:
      - {type: joint_limits, margin: 0.1}
      - {type: manipulability, frame: tool0, lower: 0.03, buffer: 0.01}
      - *level
      - {type: pose, frame: tool0}
      - type: posture
        name: preferred_shape
        joints: [shoulder_yaw, shoulder_pitch, upper_roll, elbow]
        target: [0, -0.6, 0, 1.6]
        gain: 0.3
      - {type: least_vehicle_motion}
  steps:
    - action: navigate
      vehicle: {north: -1.4, east: 0, depth: 19.6, heading_deg: 0}
      until: {vehicle_pose: 0.2}
      timeout: 120
    - action: manipulate
      tool: {north: 0, east: 0, depth: 20, pitch_deg: -60}
      dwell: 40
checks:
  steps_missed: {max: 0}
  coordination_ratio: {max: 0.1}
  joint_limit_excess: {max: 0}
