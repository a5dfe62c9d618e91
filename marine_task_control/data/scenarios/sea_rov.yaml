version: 1
kind: craft
description: >-
  The BlueROV2 Heavy holds a pose under waves, in a tide, with real sensors and a wrong model.
vehicle: bluerov2_heavy
duration: 90
goal: {north: 0, east: 0, depth: 5, heading_deg: 30}
start: {north: -2, east: 1, depth: 4, heading_deg: -60}
current: {north: 0.18, east: -0.24}
sensors: {water_velocity: false}
sea: all
checks:
  tracking_error_rms: {max: 0.2}
  actuator_travel: {max: 10}
