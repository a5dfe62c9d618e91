version: 1
kind: craft
description: >-
  The BlueROV2 Heavy holds a pose in a current while a horizontal thruster fails, and its
  driver says so on actuator_health 0.1 s later.
vehicle: bluerov2_heavy
duration: 60
goal: {north: 0, east: 0, depth: 5, heading_deg: 30}
start: {north: -2, east: 1, depth: 4, heading_deg: -60}
current: {north: 0.18, east: -0.24}
sensors: {water_velocity: false}
faults:
  - {actuator: thruster1, time: 35, report_delay: 0.1}
checks:
  position_error_settled: {max: 0.2}
  attitude_error_settled: {max: 2}
  position_error_final: {max: 0.05}
