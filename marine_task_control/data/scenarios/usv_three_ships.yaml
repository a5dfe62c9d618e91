version: 1
kind: craft
description: >-
  A head-on, a crossing and an overtaking encounter, with ships that give way to nobody. After
  Moe (2016), section 10.4.
vehicle: supply_vessel
duration: 600
route:
  line: {north: 0, east: 0, course_deg: 0}
speed: 4
ships:
  - {name: head_on, north: 300, east: 25, course_deg: 180, speed: 0.3, safe_distance: 75}
  - {name: crossing, north: 780, east: 125, course_deg: 270, speed: 0.5, safe_distance: 100}
  - {name: overtaken, north: 960, east: 50, course_deg: 0, speed: 1.0, safe_distance: 100}
checks:
  separation_margin: {min: 0}
  cross_track_final: {max: 1.0}
