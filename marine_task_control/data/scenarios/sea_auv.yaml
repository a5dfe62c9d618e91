version: 1
kind: craft
description: The LAUV surveys at 3 m under waves, in a tide, with real sensors and a wrong model.
vehicle: lauv
route:
  waypoints:
    - {north: 0, east: 0, depth: 3}
    - {north: 120, east: 0, depth: 3}
    - {north: 120, east: 40, depth: 3}
    - {north: 0, east: 40, depth: 3}
    - {north: 0, east: 80, depth: 3}
    - {north: 120, east: 80, depth: 3}
current: {north: 0.1, east: 0.3}
sea: all
checks:
  tracking_error_rms: {max: 0.6}
  actuator_travel: {max: 8}
