version: 1
kind: craft
description: >-
  A sine wave in a current, with speed over ground only. After Moe (2016), equation 9.65.
vehicle: supply_vessel
duration: 1000
route:
  curve: {north: t, east: 30 * sin(0.005 * t), start: 0, end: 5000}
speed: 3
start: {north: -7.5, east: 50, heading_deg: 0}
current: {north: 0.3, east: 0.3}
sensors: {water_velocity: false}
nodes:
  guidance: {law: los}
  autopilot: {law: adaptive}
checks:
  cross_track_settled: {max: 1.0}
