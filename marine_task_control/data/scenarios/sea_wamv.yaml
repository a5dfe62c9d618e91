version: 1
kind: craft
description: The WAM-V holds a berth in waves, wind and tide, with real sensors and a wrong model.
vehicle: wamv
duration: 240
goal: {north: 20, east: 15, heading_deg: 90}
start: {north: 0, east: 0, heading_deg: 0}
current: {north: 0.2, east: -0.1}
sensors: {water_velocity: false}
sea: all
checks:
  tracking_error_rms: {max: 0.8}
  actuator_travel: {max: 5}
