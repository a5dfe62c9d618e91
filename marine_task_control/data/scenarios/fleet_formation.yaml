version: 1
kind: fleet
description: >-
  Five vessels go to a triangle formation and arrive together. They start a few metres off their
  planned starts, under a force that they are not told of. After the go-to-formation paper.
vehicle: cybership2
simulation_period: 0.5
clearance: 25
margin: 3
arrival: {earliest: 600, latest: 1500}  # assumed, as are the speeds at both ends
limits: {min_speed: 0.1, max_acceleration: 0.2, max_curvature: 0.1}
disturbance: {north: 0.8, east: 0.6}
vehicles:  # The top speeds span the paper's range; which vessel has which is assumed.
  - start: {north: -5, east: 120, heading_deg: 45, speed: 0.3}
    goal: {north: 600, east: 400, heading_deg: 45, speed: 0.8}
    limits: {max_speed: 1.46}
    start_offset: {north: 3, east: -2, heading_deg: 10}
  - start: {north: 425, east: -145, heading_deg: -45, speed: 0.3}
    goal: {north: 600, east: 450, heading_deg: 45, speed: 0.8}
    limits: {max_speed: 1.2}
    start_offset: {north: -2, east: -3, heading_deg: -15}
  - start: {north: 295, east: -65, heading_deg: 60, speed: 0.3}
    goal: {north: 600, east: 500, heading_deg: 45, speed: 0.8}
    limits: {max_speed: 1.1}
    start_offset: {north: 4, east: 1, heading_deg: 5}
  - start: {north: 120, east: -50, heading_deg: 60, speed: 0.3}
    goal: {north: 550, east: 500, heading_deg: 45, speed: 0.8}
    limits: {max_speed: 1.3}
    start_offset: {north: -3, east: 3, heading_deg: -10}
  - start: {north: 680, east: -50, heading_deg: 0, speed: 0.3}
    goal: {north: 500, east: 500, heading_deg: 45, speed: 0.8}
    limits: {max_speed: 1.0}
    start_offset: {north: 2, east: 4, heading_deg: 15}
checks:
  closest_approach: {min: 25}
  slot_error: {max: 0.5}
