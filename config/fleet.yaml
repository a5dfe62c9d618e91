# A fleet. The vehicles and their goals are in the scenario; this file adjusts all of their nodes:
#
#   ros2 launch marine_task_control fleet.launch.py scenario:=my_fleet.yaml params_file:=fleet.yaml
#
# Each vehicle's body frame is NAME/base_link. docs/reference/nodes.md has every parameter.

/**:
  ros__parameters:
    fixed_frame: odom           # one frame for the whole fleet
    # broadcast_tf: false       # if the vehicles' own systems send their poses on /tf

/**/formation_planner:          # each vehicle's odom -> its trajectory and slot
  ros__parameters:
    report_period: 1.0          # s between diagnostics and markers

/**/autopilot:                  # odom, trajectory -> wrench
  ros__parameters:
    mode: trajectory
    # trajectory.max_error: 30.0   # m from its trajectory at which a vehicle gives it up

/**/safety_gate:                # actuator_commands -> actuators, after a call to enable
  ros__parameters:
    ramp_time: 2.0              # s over which commands fade in
    # timeout: 1.5              # s of silence that shuts it
