version: 1
kind: craft
description: >-
  The LAUV follows a helix of 200 m radius, 100 m deeper each turn,
  in an unknown current. After Moe (2016), section 8.4.
vehicle: lauv
duration: 1500
route:
  helix: {north: 0, east: 0, depth: 0, radius: 200, depth_per_turn: 100, clockwise: true}
speed: 1.5  # through the water, under this guidance law
start: {north: 230, east: 0, depth: 10, heading_deg: 90}
current: {north: 0.5, east: -0.5, down: 0.5}
nodes:
  guidance: {law: serret_frenet}
settled_time: 300
checks:
  cross_track_settled: {max: 0.5}
  current_error_settled: {max: 0.01}
