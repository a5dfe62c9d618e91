# The planar two-arm vehicle of Moe (2016), chapter 3, in the horizontal plane. The speeds are
# those of (3.38). Assumed: the accelerations, and arms that weigh nothing in water.
version: 1
urdf: dual_arm_vehicle.urdf
base: floating
unactuated: [heave, roll, pitch]
max_acceleration: 1.0
limits:
  surge: {max_speed: 3, max_acceleration: 0.4}
  sway: {max_speed: 2, max_acceleration: 0.4}
  yaw: {max_speed: 0.05236, max_acceleration: 0.2}
