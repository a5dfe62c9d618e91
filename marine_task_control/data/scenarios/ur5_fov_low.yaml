version: 1
kind: arm
description: >-
  The UR5 passes two spheres, and its position outranks its view. After Moe (2016), Example 3.
robot: ur5
duration: 60
start: {joints: [1.711, -0.053, 1.53, 1.944, -0.576, 0]}
solver: {unwind: true}
route:
  waypoints:
    - position: [0.486, -0.066, -0.25]
    - position: [0.32, 0.37, -0.25]
tasks:
  - type: clearance
    frames: [tool0]
    obstacles:
      - {shape: sphere, centre: [0.4, -0.25, -0.33], radius: 0.18}
      - {shape: sphere, centre: [0.4, 0.15, -0.33], radius: 0.15}
  - {type: position, frame: tool0, gain: 0.3}
  - {type: field_of_view, frame: tool0, direction: [1, 0, 0], upper: 0.2622}
checks:
  waypoints_missed: {max: 0}
  final_error: {max: 0.001}
  obstacle_crossing: {max: 1e-5}
  max_acceleration: {max: 5}
  max_speed_share: {max: 1}
  joint_limit_excess: {max: 0}
mujoco_checks:
  obstacle_crossing: {max: 0.001}
  max_acceleration: null
  max_speed_share: {max: 1.1}
  joint_limit_excess: {max: 0.002}
