version: 1
kind: usm
description: >-
  The swimming manipulator follows a 3D route with wide turns, sharp turns, a vertical leg and a
  reversal. After Hoffmann (2018), section 5.3.2, which does not give its waypoints.
route:
  waypoints:
    - {north: 0, east: 0, depth: 20}
    - {north: 14, east: 0, depth: 20}
    - {north: 24, east: 8, depth: 23}  # a wide turn
    - {north: 26, east: 19, depth: 23}  # another
    - {north: 16, east: 12, depth: 21}  # a sharp one
    - {north: 16, east: 12, depth: 29}  # straight down
    - {north: 16, east: 22, depth: 29}
    - {north: 16, east: -12, depth: 29}  # back the way that it came
start: {north: 0, east: -3, depth: 19, heading_deg: 0}
checks:
  cross_track_settled: {max: 0.01}
  distance_to_go: {max: 0.05}
