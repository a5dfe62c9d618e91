"""Path-following laws in three dimensions."""

import math

from marine_task_control.estimation.rate import AngleRate
from marine_task_control.geometry.angles import clamp, rotate, wrap
from marine_task_control.geometry.arrays import ZERO, Vector2, Vector3
from marine_task_control.geometry.frames import body_to_world, world_to_body
from marine_task_control.guidance.aiming import course_and_climb, direction
from marine_task_control.guidance.law import Fix, GuidanceLaw
from marine_task_control.guidance.serret_frenet import drift_offset
from marine_task_control.guidance.steering import Steering


class SpatialLaw(GuidanceLaw):
    """A law that also steers in depth. ``trouble`` says why it is outside its domain, if it is."""

    max_pitch = math.radians(75.0)
    trouble: str | None = None

    @staticmethod
    def _frame(fix: Fix, arc_length: float) -> tuple[Vector3, Vector3]:
        """The attitude of the path's frame at an arc length, and the vehicle's position in it."""
        point, (north, east, down) = fix.path.at(arc_length), fix.state.position
        depth, slope = fix.depth_at(arc_length) if fix.depth_at else (0.0, 0.0)
        frame = 0.0, -math.atan(slope), point.course
        return frame, world_to_body(frame, (north - point.north, east - point.east, down - depth))


class SpatialSerretFrenet(SpatialLaw):
    """Moe (2016), eq. 8.13-8.21. With (x, y, z) the position in a frame that runs along the path:

        θ = atan((z + f) / √(Δ² + y²)),    ψ = −atan((y + g) / √(Δ² + x² + z²))
        ds/dt = U cos θ cos ψ + U x / √(Δ² + x² + y² + z²) + V_x

    θ and ψ point the velocity through the water, of size U, in that frame. V is the current, and
    f and g are the `drift_offset` that cancel it. The nose is then set off by the angle of attack
    and the side-slip. Without a current, velocities are over ground, and this is 3D line of sight.

    The errors converge while the cross-current is slower than U and the direction is no steeper
    than ``max_pitch``. Beyond that the direction is held at the edge, and never tips backwards.
    """

    def reset(self) -> None:
        """Put the frame at the vehicle's projection on the next step."""
        self.arc_length: float | None = None
        self._rates = AngleRate(self.gains.sideslip_time), AngleRate(self.gains.sideslip_time)

    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """See the class."""
        state, lookahead, current = fix.state, self.gains.lookahead, fix.current or ZERO
        nearest = fix.projection.arc_length
        arc_length = nearest if self.arc_length is None else self.arc_length
        arc_length = clamp(arc_length, nearest - lookahead, nearest + lookahead)
        frame, (x, y, z) = self._frame(fix, arc_length)
        flow, drift = world_to_body(frame, current), world_to_body(state.attitude, current)
        surge = max(state.velocity[0] - drift[0], speed / 2)
        slip = rotate(state.velocity[1] - drift[1], state.velocity[2] - drift[2], state.attitude[0])
        total = math.hypot(surge, *slip)

        reach = math.hypot(lookahead, y)
        rise = math.atan((z + drift_offset(z, reach, flow[2], total)) / reach)
        reach, level = math.hypot(lookahead, x, z), total * math.cos(rise)
        turn = -math.atan((y + drift_offset(y, reach, flow[1], level)) / reach)
        progress = level * math.cos(turn) + total * x / math.hypot(reach, y) + flow[0]
        self.arc_length = arc_length + progress * math.cos(frame[1]) * period

        ahead, across, down = direction(turn, rise, total)
        steepness = frame[1] + math.atan2(-down, ahead)
        allowed = clamp(steepness, -self.max_pitch, self.max_pitch)
        ahead, _, down = direction(0.0, allowed, math.hypot(ahead, down))
        way = body_to_world((0.0, 0.0, frame[2]), (ahead, across, down))
        self.trouble = None
        if math.hypot(flow[1], flow[2]) > 0.95 * total and surge > 0.9 * speed:
            self.trouble = "the current across the path is as fast as the vehicle"
        elif allowed != steepness:
            self.trouble = f"the path needs more than {math.degrees(self.max_pitch):.0f}° of pitch"
        over_ground = way[0] + current[0], way[1] + current[1], way[2] + current[2]
        (course, climb), (heading, pitch) = course_and_climb(over_ground), _nose(way, surge, slip)
        # The rates leave out the slip's, which would feed the autopilot's own turning back to it.
        bearing, elevation = course_and_climb(way)
        heading_rate = self._rates[0].update(bearing, period)
        pitch_rate = self._rates[1].update(elevation, period)
        pitch, known = clamp(pitch, -self.max_pitch, self.max_pitch), fix.current is not None
        return Steering(heading, heading_rate, speed, course, known, pitch, pitch_rate, climb)


def _nose(way: Vector3, surge: float, slip: Vector2) -> Vector2:
    """The heading and pitch at which the body velocity (surge, *slip) is the NED ``way``."""
    upright = math.hypot(surge, slip[1])
    elevation = math.asin(clamp(-way[2] / upright, -1.0, 1.0))
    heading = math.atan2(way[1], way[0]) - math.atan2(slip[0], upright * math.cos(elevation))
    return wrap(heading), elevation + math.atan2(slip[1], surge)


class HoverLineOfSight(SpatialLaw):
    """For a vehicle with heave thrust: it moves over ground along (Δ, −y, −z) in the path's frame.

    Its velocity controller takes up the current. The bow stays level and follows the track.
    """

    def reset(self) -> None:
        """It has no state."""

    def steer(self, fix: Fix, speed: float, period: float) -> Steering:
        """See the class."""
        frame, (_, y, z) = self._frame(fix, fix.projection.arc_length)
        course, climb = course_and_climb(body_to_world(frame, (self.gains.lookahead, -y, -z)))
        heading = wrap(frame[2] - math.atan(y / self.gains.lookahead))
        return Steering(heading, 0.0, speed, course, False, 0.0, 0.0, climb)
