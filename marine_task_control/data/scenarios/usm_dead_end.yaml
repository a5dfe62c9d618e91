version: 1
kind: usm
description: >-
  The route leads the swimming manipulator into a pocket that is too narrow to turn in. It finds
  that it is locked, backs out, and goes round.
route:
  waypoints: [{north: 0, east: 0, depth: 20}, {north: 18, east: 0, depth: 20}]
obstacles:
  - {shape: box, name: pocket, north: 10, depth: 20, size: [0.3, 2.3, 2.3]}
  - {shape: box, name: pocket, north: 7.5, east: 1, depth: 20, size: [5, 0.3, 2.3]}
  - {shape: box, name: pocket, north: 7.5, east: -1, depth: 20, size: [5, 0.3, 2.3]}
  - {shape: box, name: pocket, north: 7.5, depth: 19, size: [5, 2.3, 0.3]}
  - {shape: box, name: pocket, north: 7.5, depth: 21, size: [5, 2.3, 0.3]}
checks:
  body_clearance: {min: 0.2}
  searches: {min: 1}
  distance_to_go: {max: 0.05}
