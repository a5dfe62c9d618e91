# A swimming manipulator. Copy this file, and use it for one node or for all:
#
#   ros2 run marine_task_control usm_guidance --ros-args -r __node:=guidance --params-file usm.yaml
#   ros2 launch marine_task_control usm.launch.py params_file:=usm.yaml
#
# What is left out comes from the vehicle file, and else is the default in docs/reference/nodes.md.

/**:
  ros__parameters:
    fixed_frame: odom           # inputs in other frames are transformed into these two
    body_frame: base_link
    # frame_prefix: snake/      # where several vehicles share /tf

/**/guidance:                   # odom, joint_states, path, obstacles -> joint_requests, cmd_vel_stamped
  ros__parameters:
    vehicle: usm                # a name from `marinectl list`, or the path of your vehicle file
    # speed: 0.3                # m/s, on legs that give none
    # arrival_radius: 0.05      # m

/**/autopilot:                  # odom, joint_states, cmd_vel_stamped -> wrench
  ros__parameters:
    vehicle: usm
    mode: multibody

/**/thrust_allocator:           # wrench, thruster_poses -> actuator_commands
  ros__parameters:
    vehicle: usm
    health: "{}"                # by thruster's name: the share of its range that is left

/**/safety_gate:                # the executable jointed_safety_gate
  ros__parameters:
    vehicle: usm
    # timeout: 0.5              # s of silence that shuts it
