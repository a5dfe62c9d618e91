version: 1
kind: craft
description: >-
  The Otter surveys six lines across a current, with only a noisy GNSS and compass and a PID.
vehicle: otter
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
sensors: {water_velocity: false, position_noise: 0.3, heading_noise_deg: 1.0}
nodes:
  guidance: {law: integral_los}
  autopilot: {law: pid}
checks:
  cross_track_straight_rms: {max: 0.5}
  distance_to_go: {max: 3.0}
