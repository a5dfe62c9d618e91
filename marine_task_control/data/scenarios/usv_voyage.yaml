version: 1
kind: craft
description: >-
  A voyage among other ships to the last waypoint. Give your own with --route and --traffic.
vehicle: supply_vessel
route:
  waypoints:
    - {north: 0, east: 0}
    - {north: 5000, east: 0}
    - {north: 8000, east: 3000}
ships:
  - {name: ferry, north: 2500, east: 2000, course_deg: 270, speed: 4, length: 120}
nodes:
  guidance: {arrival_radius: 90}
checks:
  separation_margin: {min: 0}
  distance_to_go: {max: 100}
