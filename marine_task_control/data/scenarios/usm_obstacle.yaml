version: 1
kind: usm
description: >-
  Head, base and tail of the swimming manipulator each keep 2 m from an upright cylinder.
  After Hoffmann (2018), section 5.4.1.
route:
  waypoints: [{north: 0, east: 0, depth: 20}, {north: 20, east: 0, depth: 20}]
obstacles:
  - {shape: cylinder, north: 9, east: 0.5, depth: 20, radius: 1, length: 12}
nodes:
  guidance:
    avoidance: {clearance: 2.0, points: [head, base_link, tail]}
checks:
  clearance_kept: {min: 95, max: 105}
  distance_to_go: {max: 0.05}
