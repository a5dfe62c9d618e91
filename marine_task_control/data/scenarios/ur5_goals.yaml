version: 1
kind: arm
description: >-
  The UR5 waits for goals and obstacles on its topics, clear of itself and of its table.
robot: ur5
robot_settings: {max_speed: 0.5, max_acceleration: 2}
use_robot_description: true
duration: 60
start: {joints: [0, -1.2, 1.6, -1.97, -1.57, 0]}
task_lists:
  pose:
    - &self
      type: self_collision
      lower: 0.005
    - &table
      type: clearance
      name: table
      links: [forearm_link, wrist_1_link, wrist_2_link, wrist_3_link]
      lower: 0.01
      sensed: false
      obstacles: [{shape: box, name: table, centre: [0, 0, -0.05], size: [2.4, 2.4, 0.1]}]
    - &obstacles {type: clearance, name: obstacles, lower: 0.03}
    - {type: pose, frame: tool0, gain: 2}
  position: [*self, *table, *obstacles, {type: position, frame: tool0, gain: 2}]
  home: [*self, *table, *obstacles, {type: posture, target: [0, -1.2, 1.6, -1.97, -1.57, 0]}]
checks:
  self_collision_crossing: {max: 1e-4}
  obstacle_crossing: {max: 1e-4}
  max_speed_share: {max: 1}
