"""Plans are judged from finely sampled positions alone, not by the planner's own verification."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support.fleets import place, request_of, scattered

from marine_task_control.geometry.trajectory import Trajectory
from marine_task_control.planning.formation import verification
from marine_task_control.planning.formation.guess import Guess
from marine_task_control.planning.formation.objective import Objective
from marine_task_control.planning.formation.planner import plan_formation
from marine_task_control.planning.formation.request import InfeasibleError
from marine_task_control.planning.formation.splines import Splines

CROSSING = [(place(0, 0, 45), place(300, 300, 45)), (place(0, 300, -45), place(300, 0, -45))]
RING = [
    (place(*way, math.degrees(angle) + 180), place(*-way, math.degrees(angle) + 180))
    for angle in np.arange(6) * math.tau / 6
    for way in [150 * np.array([math.cos(angle), math.sin(angle)])]
]
SHIP = {"max_speed": 8, "min_speed": 2, "max_curvature": 1 / 300, "max_acceleration": 0.05}
REQUESTS = {
    "scattered": request_of(scattered(7, 1), arrival={"latest": 1200}),
    "all through one point": request_of(RING),
    "spatial": request_of(CROSSING, deconfliction="spatial"),
    "spatial in 3D": request_of(
        scattered(3, 1, depth=80), {"max_depth": 90}, deconfliction="spatial"
    ),
    "obstacles and a current": request_of(
        CROSSING,
        current=(0.2, -0.5, 0),
        obstacles=[
            {"north": 150, "east": 150, "radius": 40},
            {"north": 60, "east": 230, "radius": 15},
        ],
    ),
    "under a ball": request_of(
        [(place(0, 0, depth=20), place(300, 0, depth=20))],
        obstacles=[{"north": 150, "east": 0, "depth": 15, "radius": 30}],
    ),
    "from rest to rest, facing away": request_of([(place(0, 0, 180, 0), place(200, 0, 90, 0))]),
    "hurried": request_of(CROSSING, arrival={"latest": 320}),
    "with time to waste": request_of(
        [(place(0, 0), place(40, 0))], arrival={"earliest": 800, "latest": 800}
    ),
    "ships far from the origin": request_of(
        [
            (place(1e5, 0, 0, 5), place(109e3, 2000, 40, 5)),
            (place(1e5, 2000, 90, 5), place(109e3, 0, 40, 5)),
        ],
        SHIP,
        clearance=500,
        arrival={"latest": 3600},
    ),
}


def length(vectors):
    return np.linalg.norm(vectors, axis=-1)


def assert_sailable(request, member, points, step, energy):
    velocity, limits = np.gradient(points, step, axis=0, edge_order=2), member.limits
    acceleration, speed = np.gradient(velocity, step, axis=0), length(velocity)
    for index, end in ((0, member.start), (-1, member.goal)):
        assert points[index] == pytest.approx(end.position, abs=1e-6)
        assert velocity[index] == pytest.approx(end.speed * end.direction, abs=2e-3)
    water, fast = length(velocity - request.current), np.flatnonzero(speed > limits.min_speed)
    assert max(speed.max(), water.max()) < 1.001 * limits.max_speed
    assert speed[fast[0] : fast[-1]].min() > 0.999 * limits.min_speed
    assert length(acceleration).max() < 1.001 * limits.max_acceleration
    curvature = length(np.cross(velocity, acceleration))[fast] / speed[fast] ** 3
    assert curvature.max() < 1.001 * limits.max_curvature
    assert (abs(velocity[fast, 2]) / speed[fast]).max() < 0.501
    assert -0.05 <= points[:, 2].min() <= points[:, 2].max() < (limits.max_depth or 1e3) + 0.05
    for obstacle in request.obstacles:
        assert length(obstacle.offsets(points)).min() >= obstacle.radius
    power = (member.drag * water**2 + member.mass * length(acceleration)) * water
    assert energy == pytest.approx(power.sum() * step, rel=0.01)


@pytest.mark.parametrize("name", REQUESTS)
def test_a_plan_keeps_every_rule(name):
    request, shares = REQUESTS[name], []
    plan = plan_formation(request, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert request.arrival.earliest <= plan.duration <= request.arrival.latest
    times, step = np.linspace(0, plan.duration, 10_001, retstep=True)
    paths = [plan.trajectories[m.name].at(times)[0, :, :3] for m in request.vehicles]
    for member, points in zip(request.vehicles, paths, strict=True):
        assert_sailable(request, member, points, step, plan.energies[member.name])
    gaps = [
        cKDTree(a[::4]).query(b[::4])[0] if request.deconfliction == "spatial" else length(a - b)
        for a, b in combinations(paths, 2)
    ]
    least = min((gap.min() for gap in gaps), default=math.inf)
    assert request.clearance <= plan.separation <= least
    assert plan.separation == pytest.approx(least, rel=1e-3)


def test_a_lone_vehicle_takes_the_known_optimum():
    """With a current c along the way, drag (L / T - c)³ T vanishes where it drifts there."""
    ends = [(place(0, 0, speed=0.4), place(240, 0, speed=0.4))]
    still = plan_formation(request_of(ends, arrival={"latest": 600}))
    assert still.duration == 600
    assert still.energy == pytest.approx(0.9 * 0.4**3 * 600, rel=0.01)
    assert plan_formation(request_of(ends, current=(0.4, 0, 0))).duration == pytest.approx(
        600, abs=20
    )


def test_a_heavier_weight_spares_that_vehicle():
    request = request_of(CROSSING, clearance=80)
    a, b = request.vehicles
    spared = request.model_copy(update={"vehicles": (a.model_copy(update={"weight": 20}), b)})
    assert plan_formation(spared).energies["a"] < 0.98 * plan_formation(request).energies["a"]


@pytest.mark.parametrize(
    ("request_", "limit", "vehicles"),
    [
        (request_of([RING[0], (RING[1][0], place(-140, 0))]), "clearance", ("a", "b")),
        (request_of(RING, deconfliction="spatial"), "clearance", ("a", "d")),
        (request_of(CROSSING, arrival={"latest": 200}), "max_speed", ("a",)),
        (request_of(CROSSING, current=(-1.2, 0, 0)), "max_water_speed", ("a",)),
        (
            request_of(CROSSING, obstacles=[{"north": 300, "east": 5, "radius": 9}]),
            "obstacles",
            ("b",),
        ),
        (request_of([(place(0, 0), place(9, 0, depth=9))], {"max_depth": 5}), "max_depth", ("a",)),
    ],
)
def test_an_impossible_request_names_who_and_what_is_at_fault(request_, limit, vehicles):
    with pytest.raises(InfeasibleError) as refusal:
        plan_formation(request_)
    assert (refusal.value.limit, refusal.value.vehicles) == (limit, vehicles)
    assert " and ".join(vehicles) in str(refusal.value)


def test_what_only_the_search_finds_impossible_is_refused_too():
    no_time_to_turn = request_of([(place(0, 0, 180), place(20, 0, 180))], arrival={"latest": 30})
    with pytest.raises(InfeasibleError, match=r"a: no plan was found; the best reaches .* max_"):
        plan_formation(no_time_to_turn, attempts=1)


def test_the_bound_on_separation_sees_between_the_points():
    """Both are given only at their ends, 100 m and more apart; one bulges toward the other."""
    times, rest = np.array([0.0, 100.0]), np.zeros((2, 4))
    north = np.array([[0.0, 0, 0, 0], [100, 0, 0, 0]])
    bulging = Trajectory(times, north, np.array([[1, 0.5, 0, 0], [1, -0.5, 0, 0]]), rest)
    south = Trajectory(
        times, np.add(north[::-1], (0, 20, 0, 0)), np.array([[-1.0, 0, 0, 0]] * 2), rest
    )
    truth = 20 - 0.5 * 100 * 5 / 16
    for spatial in (False, True):
        bound = verification.separations([bulging, south], 0, 100, 0.01, spatial)[0, 1]
        assert truth - 0.04 <= bound <= truth


@pytest.mark.parametrize("deconfliction", ["temporal", "spatial"])
def test_the_gradient_matches_finite_differences(deconfliction):
    ends = [(a | {"depth": 3}, b | {"depth": 9}) for a, b in CROSSING]
    request = request_of(
        ends,
        {"max_speed": 0.7, "max_pitch_deg": 3, "max_acceleration": 0.01, "min_speed": 0.45},
        deconfliction=deconfliction,
        current=(0.1, -0.1, 0.02),
        obstacles=[{"north": 90, "east": 80, "depth": 0, "radius": 20}],
    )
    traffic = [Trajectory.stopping(0.0, (-1100, 160, 0, 0), (16, 0, 0))]
    objective = Objective(request, traffic, Splines(0.03, 0.1), Guess(request, traffic, 0))
    random = np.random.default_rng(0)
    x = random.normal(0, 0.1, objective.size)
    gradient = objective.value_and_gradient(x)[1]
    for way in (np.eye(objective.size)[-1], *random.normal(size=(4, objective.size))):
        ahead, behind = (objective.value_and_gradient(x + h * way)[0] for h in (1e-6, -1e-6))
        assert gradient @ way == pytest.approx((ahead - behind) / 2e-6, rel=1e-4)
