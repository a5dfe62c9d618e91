version: 1
kind: trial
description: >-
  Speed steps, zig-zags and turning circles, and each axis of a vehicle that hovers: the bag for
  marinectl identify. Give your own with --vehicle.
vehicle: otter
current: {north: 0.05, east: 0.1}
sensors: {water_velocity: false}
checks:
  manoeuvres_left: {max: 0}
  area_margin: {min: 0}
