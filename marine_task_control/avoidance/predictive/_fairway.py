"""Where ships in confined water are likely to go."""

import math

import numpy as np

from marine_task_control.avoidance.predictive._banks import Banks
from marine_task_control.avoidance.predictive._manoeuvres import HORIZON, Own
from marine_task_control.avoidance.predictive._route import PathFrame
from marine_task_control.avoidance.predictive._ships import OPEN, Ships

_ALONG = math.cos(math.radians(30.0))
_WIDTH = 2.5  # her distances to each side of the route


def along_the_fairway(ships: Ships, own: Own, route: PathFrame, banks: Banks) -> Ships:
    """A ship who runs along the route in confined water will follow its bends, as the water does.

    She is replaced by one on a straight course, who is at the meeting when and as she will be.
    The nearer that is, the more her present course counts, unless it leads ashore.
    """
    reach = 2 * HORIZON * own.scale * own.route_speed
    rows = np.flatnonzero((ships.velocity != 0) & (np.abs(ships.position - own.position) < reach))
    if not len(rows):
        return ships
    arcs, across, courses = route.coordinates(ships.position[rows], reach)
    speeds, along = np.abs(ships.velocity[rows]), (ships.velocity[rows] / courses).real
    times = (arcs - route.place) / (own.route_speed - along + 1e-9)
    meetings = route.place + times * own.route_speed
    follows = (np.abs(along) > _ALONG * speeds) & (np.abs(across) < _WIDTH * ships.size[rows])
    follows &= (times > 0) & (meetings < route.end) & (arcs > 0) & (arcs < route.end)
    position, velocity, axis = ships.position.copy(), ships.velocity.copy(), ships.axis.copy()
    for n in np.flatnonzero(follows):
        row, time, run = rows[n], times[n], speeds[n] * times[n]
        there, course = complex(route.beside(meetings[n], across[n])), velocity[row] / speeds[n]
        if banks.water(position[row], ships.size[row]) == OPEN or banks.ashore(there):
            continue
        aground = banks.ranges(position[row], course, 1.5 * run)[0] < math.inf
        trust = math.exp(-(((1 + 2 * aground) * time / ships.scale[row]) ** 2))
        there += trust * (position[row] + run * course - there)
        bent = route.direction(meetings[n], own.turning_radius) * np.sign(along[n])
        turn = np.exp(1j * (1 - trust) * np.angle(bent / course))
        velocity[row], axis[row] = velocity[row] * turn, axis[row] * turn
        position[row] = there - velocity[row] * time
    return ships._replace(position=position, velocity=velocity, axis=axis)
