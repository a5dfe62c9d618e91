version: 1
kind: usm
description: >-
  The swimming manipulator spirals down into a dock that it keeps in view. After Hoffmann (2018),
  section 5.3.3. With start.depth=180 the spiral is planar.
dock: {north: 0, east: 0, depth: 180, heading_deg: 180, field_of_view_deg: 130}
start: {north: -20, east: 20, depth: 170, heading_deg: 0}
speed: 0.4
checks:
  dock_position_error: {max: 0.05}
  dock_angle_error: {max: 5}
  dock_view_angle: {max: 65}
