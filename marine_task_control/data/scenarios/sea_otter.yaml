version: 1
kind: craft
description: The Otter surveys in waves, wind and tide, with real sensors and a wrong model.
vehicle: otter
duration: 300
route:
  waypoints:
    - {north: 0, east: 0}
    - {north: 100, east: 0}
    - {north: 100, east: 20}
    - {north: 0, east: 20}
    - {north: 0, east: 40}
    - {north: 100, east: 40}
    - {north: 100, east: 60}
    - {north: 0, east: 60}
    - {north: 0, east: 80}
    - {north: 100, east: 80}
    - {north: 100, east: 100}
    - {north: 0, east: 100}
speed: 1.5
current: {north: 0.0, east: 0.3}
sensors: {water_velocity: false}
nodes:
  guidance: {law: integral_los}
  autopilot: {law: pid}
sea: all
checks:
  tracking_error_rms: {max: 0.7}
  actuator_travel: {max: 12}
