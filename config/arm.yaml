# An arm on a fixed base. Copy this file, and use it for one node or for all:
#
#   ros2 run marine_task_control task_priority_ik --ros-args --params-file arm.yaml
#   ros2 run marine_task_control arm_safety_gate --ros-args -r __node:=safety_gate --params-file arm.yaml
#   ros2 launch marine_task_control arm.launch.py scenario:=ur5_goals params_file:=arm.yaml
#
# docs/reference/nodes.md has every parameter.

/**:
  ros__parameters:
    fixed_frame: base           # the robot file's world_frame
    # period: 0.002             # s between joint states
    # mounts: "{camera: {parent: tool0, xyz: [0.0, -0.05, 0.03]}}"   # if it is not on /tf

/**/task_priority_ik:           # joint_states, goal_pose, obstacles -> joint_requests
  ros__parameters:
    robot: ur5                  # a name from `marinectl list`, or a robot, URDF or xacro file
    robot_settings: "{max_speed: 0.5, max_acceleration: 2}"   # rad/s and rad/s^2
    tool: tool0                 # the link that goal_pose is for
    wait_for_gate: false        # solve even if no safety gate runs; one that does is obeyed
    # use_robot_description: true   # take the URDF from that topic, with its calibration
    # The path of a task file, or task lists, each with its most important task first:
    tasks: |
      main:
        - type: self_collision
          lower: 0.005
          ignore: [[wrist_1_link, wrist_3_link], [forearm_link, wrist_2_link]]
        - {type: clearance, name: obstacles, lower: 0.03}
        - {type: pose, frame: tool0, gain: 2}

/**/safety_gate:                # joint_requests -> joint_commands, after a call to enable
  ros__parameters:
    robot: ur5
    robot_settings: "{max_speed: 0.5, max_acceleration: 2}"
    # timeout: 0.3              # s of silence that shuts it
