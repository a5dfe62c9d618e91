version: 1
kind: craft
description: >-
  The LAUV follows a 45° dive in an unknown current. After Moe (2016), section 8.4.
vehicle: lauv
duration: 1500
route:
  line: {north: 0, east: 0, depth: 0, course_deg: 0, dive_deg: 45}
speed: 1.5  # through the water, under this guidance law
start: {north: -20, east: 30, depth: 10, heading_deg: 0}
current: {north: 0.5, east: -0.5, down: 0.5}
nodes:
  guidance: {law: serret_frenet}
settled_time: 300
checks:
  cross_track_settled: {max: 0.5}
  current_error_settled: {max: 0.01}
