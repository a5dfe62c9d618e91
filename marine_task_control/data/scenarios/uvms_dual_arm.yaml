version: 1
kind: uvms
description: >-
  Moe's planar vehicle with two arms. The leader's tool tracks a line while the vehicle keeps its
  heading and its distance. The follower points a camera at that tool, and never moves the vehicle.
vehicle: dual_arm_vehicle
robot: dual_arm_vehicle
duration: 200
start:
  {north: -1.5, east: 0.5, depth: 10, heading_deg: 70, joints: [1.0, 0.5, 0.7, 0.9, 0.6]}  # follower first
nodes:
  simulator: {arm_reaction: false}  # As in Moe's kinematic study; else the follower's inertia acts.
mission:
  follower_joints: [follower_1, follower_2]
  actions:
    lead:
      - {type: pose, name: tool_line, frame: tool0, equals: [0, 0, null, null, null, 0], gain: 1}
      - {type: vehicle_pose, name: heading, axes: [heading], heading_deg: 90, gain: 1}
      - type: position
        name: distance
        frame: tool0
        relative_to: base_link
        position: [0, 1.7, 0]
        equals: [null, 0, null]
        gain: 2
    watch:
      - {type: look_at, frame: camera, at: tool0, gain: 1}
      - {type: posture, name: first_joint, joints: [follower_1], target: [1.5708], gain: 3}
  steps:
    - action: lead
      follower: watch
      tool_start: {north: 1, east: 0, heading_deg: -26.565}
      tool: {north: 5, east: 8, heading_deg: -26.565}
      speed: 0.2
      start_tolerance: 2
      until: {tool_line: 0.001, heading: 0.001, distance: 0.001, look_at: 0.001, first_joint: 0.001}
      dwell: 2
checks:
  steps_missed: {max: 0}
  tool_error: {max: 0.001}
  final_task_error: {max: 0.001}
  follower_effect: {max: 1e-9}
