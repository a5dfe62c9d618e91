# A vehicle with an arm. Copy this file, and use it for one node or for all:
#
#   ros2 run marine_task_control uvms_task_priority_ik --ros-args -r __node:=task_priority_ik \
#     --params-file uvms.yaml -p mission:=my_mission.yaml
#   ros2 launch marine_task_control uvms_bridged.launch.py scenario:=uvms_valve params_file:=uvms.yaml
#
# What is left out comes from the vehicle file, and else is the default in docs/reference/nodes.md.

/**:
  ros__parameters:
    fixed_frame: odom           # inputs in other frames are transformed into these two
    body_frame: base_link
    # mounts: "{dvl_link: {forward: -0.4, down: 0.5, yaw_deg: 45}}"

/**/task_priority_ik:           # odom, joint_states, goal_pose, obstacles -> joint_requests
  ros__parameters:
    vehicle: girona500          # a name from `marinectl list`, or the path of your vehicle file
    robot: girona500            # the robot file that describes it with its arms
    # autostart: true           # start the mission as soon as the gate is enabled
    # altitude_timeout: 2.0     # s of the altimeter's silence after which it holds

/**/autopilot:                  # odom, cmd_vel_stamped -> wrench
  ros__parameters:
    vehicle: girona500
    mode: velocity

/**/thrust_allocator:           # wrench -> actuator_commands
  ros__parameters:
    vehicle: girona500
    health: "{}"                # by thruster's name: the share of its range that is left

/**/safety_gate:                # the executable uvms_safety_gate
  ros__parameters:
    vehicle: girona500
    robot: girona500
    # timeout: 0.5              # s of silence that shuts it
