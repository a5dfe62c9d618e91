# A boat or an underwater vehicle. Copy this file, and use it for one node or for all:
#
#   ros2 run marine_task_control guidance --ros-args --params-file craft.yaml
#   ros2 launch marine_task_control craft.launch.py scenario:=otter_survey params_file:=craft.yaml
#
# What is left out comes from the vehicle file, and else is the default in docs/reference/nodes.md.

/**:
  ros__parameters:
    vehicle: otter              # a name from `marinectl list`, or the path of your vehicle file
    fixed_frame: odom           # inputs in other frames are transformed into these two
    body_frame: base_link
    # frame_prefix: boat1/      # where several vehicles share /tf
    # broadcast_tf: false       # if your own system sends odom -> base_link
    # period: 0.2               # s between odometry messages
    # mounts: "{dvl_link: {forward: -0.6, down: 0.3, yaw_deg: 180}}"

/**/guidance:                   # odom, path -> nominal_steering
  ros__parameters:
    at_end: drift               # or loiter
    # law: integral_los         # los, integral_los or serret_frenet
    # speed: 1.5                # m/s, on legs that give none
    # arrival_radius: 3.0       # m
    # gains.lookahead: 6.0      # m; shorter steers harder

/**/current_observer:           # odom, water_velocity -> current
  ros__parameters:
    max_message_age: 1.0        # s; older measurements are dropped
    # gains.position_gain: 0.2  # 1/s
    # gains.current_gain: 0.01  # 1/s^2; these two settle in about a minute

/**/collision_avoidance:        # odom, targets, nominal_steering -> steering
  ros__parameters:
    target_timeout: 60.0        # s for which a silent ship is taken to stand on
    # safe_distance: 30.0       # m, centre to centre

/**/autopilot:                  # odom, steering -> wrench
  ros__parameters:
    heel_warning_deg: 20.0
    # law: pid                  # pid, feedback_linearising or adaptive

/**/thrust_allocator:           # wrench -> actuator_commands
  ros__parameters:
    health: "{}"                # such as "{left: 0.5}": the share of its range that is left
    # priority: [yaw]           # the axes that are served first when thrust runs out

/**/safety_gate:                # actuator_commands -> actuators, after a call to enable
  ros__parameters:
    ramp_time: 2.0              # s over which commands fade in
    # timeout: 0.5              # s of silence that shuts it
    # geofence.corners: [-500.0, -500.0, 500.0, -500.0, 500.0, 500.0, -500.0, 500.0]  # north, east
