version: 1
kind: craft
description: >-
  The supply vessel finds a straight line in an unknown current. After Moe (2016), section 7.4.
vehicle: supply_vessel
duration: 1500
route:
  line: {north: 0, east: 0, course_deg: 40}
speed: 5  # through the water, under this guidance law
start: {north: 0, east: 400, heading_deg: 0}
current: {north: -1.0, east: 1.2}
nodes:
  guidance: {law: serret_frenet, gains: {lookahead: 80, sideslip_time: 20}}
  autopilot: {law: feedback_linearising}
settled_time: 300
checks:
  cross_track_settled: {max: 0.3}
  current_error_settled: {max: 0.01}
