version: 1
kind: arm
description: >-
  The UR5 follows a trajectory that leaves its allowed box. After Moe (2016), Example 4.
robot: ur5
duration: 70
start: {joints: [1.711, -0.053, 1.53, 1.944, -0.576, 0]}
solver: {unwind: true}
route:  # (6.37), as sines and cosines
  centre: [0.45, 0, 0.1]
  harmonics:
    - {frequency: 0.1, sine: [0, 0.25, 0], cosine: [0, 0.5, 0]}
    - {frequency: 0.2, sine: [0, 0, 0.25], cosine: [-0.25, 0, 0]}
tasks:
  - {type: workspace, frame: tool0, lower: [0.1, -0.5, -0.3], upper: [0.6, 0.4, 0.25]}
  - {type: position, frame: tool0, gain: 0.15}
checks:
  workspace_excess: {max: 1e-5}
  max_acceleration: {max: 5}
  max_speed_share: {max: 1}
  joint_limit_excess: {max: 0}
mujoco_checks:
  workspace_excess: {max: 0.001}
  max_acceleration: null
  max_speed_share: {max: 1.1}
  joint_limit_excess: {max: 0.002}
