version: 1
kind: arm
description: >-
  A planar arm takes its tool round a disc to a pose. After Moe (2016), section 4.4.
robot: planar_arm
tool: tool
duration: 40
start: {joints: [0.5, 0.5, 0.3]}  # assumed
route:
  waypoints:
    - {position: [-2, 3, 0], rpy_deg: [0, 0, 90]}
tasks:
  - type: clearance
    frames: [tool]
    lower: 0.1  # so 0.75 m from the centre
    obstacles: [{shape: sphere, centre: [0, 2.6, 0], radius: 0.65}]
  - {type: pose, frame: tool}
checks:
  waypoints_missed: {max: 0}
  final_error: {max: 0.001}
  final_angle_error: {max: 0.1}
  obstacle_crossing: {max: 1e-5}
  max_speed_share: {max: 1}
mujoco_checks:
  obstacle_crossing: {max: 0.001}
  max_speed_share: {max: 1.1}
