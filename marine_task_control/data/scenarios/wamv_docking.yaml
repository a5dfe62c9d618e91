version: 1
kind: craft
description: The WAM-V comes to a berth across a current with its two azimuth thrusters.
vehicle: wamv
duration: 120
goal: {north: 20, east: 15, heading_deg: 90}
start: {north: 0, east: 0, heading_deg: 0}
current: {north: 0.2, east: -0.1}
sensors: {water_velocity: false}
settled_time: 30
checks:
  position_error_settled: {max: 0.1}
  attitude_error_settled: {max: 2}
  actuator_range_used: {max: 100}
  actuator_rate_used: {max: 100}
