version: 1
kind: craft
description: >-
  The supply vessel holds a circle in waves, wind and tide, with real sensors and a wrong model.
vehicle: supply_vessel
duration: 1200
route:
  circle: {north: 0, east: 800, radius: 400}
speed: 5  # through the water, under this guidance law
start: {north: 0, east: 400, heading_deg: 0}
current: {north: -1.0, east: 1.2}
nodes:
  guidance: {law: serret_frenet, gains: {lookahead: 80, sideslip_time: 20}}
  autopilot: {law: feedback_linearising}
sea: all
checks:
  tracking_error_rms: {max: 3}
  actuator_travel: {max: 2}
