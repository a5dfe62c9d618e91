version: 1
kind: craft
description: >-
  A spiral in a current, with speed over ground only. After Moe (2016), equation 9.66.
vehicle: supply_vessel
route:
  curve:
    north: 1.2 * t * sin(0.005 * t)
    east: 600 * cos(0.005 * t) - 650
    start: 50
    end: 1200
speed: 3
start: {north: 54.3, east: -37.5}  # 50 m to starboard of the first point
current: {north: 0.3, east: 0.3}
sensors: {water_velocity: false}
nodes:
  guidance: {law: los}
  autopilot: {law: adaptive}
checks:
  cross_track_settled: {max: 1.0}
