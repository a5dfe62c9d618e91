"""One whole step, kinematics and solve, beside pink, mink and placo.

Each drives the same UR5 in closed loop at 125 Hz, with a pose task, joint and speed limits, and a
sphere in the tool's way. Ours keeps acceleration limits too. A solver that misses the goal or
enters the sphere fails the benchmark. Rounds alternate, and each figure is the best round's mean.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from marine_task_control.formats.robots import read_robot
from marine_task_control.geometry.arrays import Array
from marine_task_control.geometry.shapes import Sphere
from marine_task_control.ik.strict import StrictSolver
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.ik.tasks.pose import Pose

Step = Callable[[Array], Array]

PERIOD, STEPS, ROUNDS, GAIN, RADIUS = 0.008, 750, 5, 2.0, 0.1
ROBOT = read_robot("ur5", {"world_frame": "base_link"})
START = np.array([0.0, -1.2, 1.6, -1.9, -1.5, 0.0])
GOAL = ROBOT.at(START + np.array([0.8, 0.1, -0.1, 0.1, 0.1, 0.3])).frame("tool0")[0]
CENTRE = (ROBOT.at(START).position("tool0") + GOAL[:3, 3]) / 2 - (0, 0, 0.05)
_BALL = '<collision name="{}"><geometry><sphere radius="{}"/></geometry></collision></link>'
URDF = (
    ROBOT.plain_urdf()
    .replace('<link name="tool0" />', '<link name="tool0">' + _BALL.format("tip", 0.001))
    .replace(
        "</robot>",
        f"""<link name="ball">{_BALL.format("ball", RADIUS - 0.001)}
        <joint name="mount" type="fixed"><parent link="base_link"/><child link="ball"/>
        <origin xyz="{" ".join(map(str, CENTRE))}"/></joint></robot>""",
    )
)


def ours(sets: int = 1, one_task: bool = True) -> Step:
    """The default solver. Further spheres lie about the workspace, off the tool's path."""
    others = np.random.default_rng(0).uniform(-0.8, 0.8, (2 * sets, 3))
    others = others[np.linalg.norm(others - CENTRE, axis=1) > 0.35][: sets - 1]
    spheres = [Sphere(tuple(CENTRE), RADIUS), *(Sphere(tuple(c), 0.03) for c in others)]
    groups = [spheres] if one_task else [[sphere] for sphere in spheres]
    pose = Pose(frame="tool0", gain=GAIN)
    pose.aim(GOAL[:3, 3], GOAL[:3, :3])
    solver = StrictSolver(ROBOT, [*(Clearance(group, frames=["tool0"]) for group in groups), pose])
    return lambda joints: solver.step(joints, PERIOD)


def with_pink() -> Step:
    """Its default limits, a spherical barrier, and DAQP."""
    import pink
    import pinocchio as pin
    from pink.barriers import BodySphericalBarrier

    model = pin.buildModelFromXML(URDF)
    state = pink.Configuration(model, model.createData(), START)
    task = pink.FrameTask("tool0", 1.0, 1.0, gain=GAIN * PERIOD)
    task.set_target(pin.SE3(GOAL))
    barrier = BodySphericalBarrier(("tool0", "ball"), RADIUS, gain=10.0, safe_displacement_gain=0.0)

    def step(joints: Array) -> Array:
        state.update(joints)
        return pink.solve_ik(state, [task], PERIOD, "daqp", barriers=[barrier])

    return step


def with_mink() -> Step:
    """Configuration, velocity and collision limits, and DAQP."""
    import mink
    import mujoco

    options = '<mujoco><compiler fusestatic="false"/></mujoco></robot>'
    model = mujoco.MjModel.from_xml_string(URDF.replace("</robot>", options))
    state = mink.Configuration(model)
    task = mink.FrameTask("tool0", "body", 1.0, 1.0, gain=GAIN * PERIOD)
    task.set_target(mink.SE3.from_matrix(GOAL))
    limits = [
        mink.ConfigurationLimit(model),
        mink.VelocityLimit(model, dict(zip(ROBOT.joint_names, ROBOT.max_speed, strict=True))),
        mink.CollisionAvoidanceLimit(
            model,
            [(["tip"], ["ball"])],
            gain=0.08 * PERIOD,
            minimum_distance_from_collisions=0.0,
            collision_detection_distance=0.1,
        ),
    ]

    def step(joints: Array) -> Array:
        state.update(joints)
        return mink.solve_ik(state, [task], PERIOD, "daqp", limits=limits)

    return step


def with_placo() -> Step:
    """Joint and velocity limits, and the sphere as a self-collision.

    Its tasks take no gain, so its target moves along a path that is worked out beforehand.
    """
    import placo

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "robot.urdf").write_text(URDF)
        robot = placo.RobotWrapper(folder)
    solver = placo.KinematicsSolver(robot)
    solver.dt = PERIOD
    solver.mask_fbase(True)
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    task = solver.add_frame_task("tool0", GOAL)
    first, shares = ROBOT.at(START).frame("tool0")[0], -np.expm1(-GAIN * PERIOD * np.arange(STEPS))
    targets = iter([placo.interpolate_frames(first, GOAL, share) for share in shares])
    avoid = solver.add_avoid_self_collisions_constraint()
    avoid.configure("sphere", "hard")
    avoid.self_collisions_margin, avoid.self_collisions_trigger = 0.002, 0.1
    configuration = robot.state.q.copy()

    def step(joints: Array) -> Array:
        task.T_world_frame = next(targets)
        configuration[7:] = joints
        robot.state.q = configuration
        robot.update_kinematics()
        return solver.solve(False)[6:] / PERIOD

    return step


def mean_step(name: str, step: Step) -> float:
    """The mean processor time (µs) of a step, over one run that is checked afterwards."""
    path = [START]
    began = time.process_time()
    for _ in range(STEPS):
        path.append(path[-1] + PERIOD * step(path[-1]))
    spent = time.process_time() - began
    tool = np.array([ROBOT.at(joints).position("tool0") for joints in path[::3]])
    error, nearest = np.linalg.norm(tool[-1] - GOAL[:3, 3]), np.linalg.norm(tool - CENTRE, axis=1)
    if error > 2e-3 or nearest.min() < RADIUS - 2e-3:
        raise RuntimeError(f"{name} ends {error:.4f} m off, and came to {nearest.min():.4f} m")
    return 1e6 * spent / STEPS


def measure() -> dict[str, float]:
    """Times in µs, and speed-ups."""
    makers: dict[str, Callable[[], Step]] = {
        "ik_step_us": ours,
        "pink_step_us": with_pink,
        "mink_step_us": with_mink,
        "placo_step_us": with_placo,
        "ik_100_sets_step_us": lambda: ours(100),
        "ik_100_levels_step_us": lambda: ours(100, one_task=False),
    }
    rounds = [
        {name: mean_step(name, make()) for name, make in makers.items()} for _ in range(ROUNDS)
    ]
    best = {name: min(times[name] for times in rounds) for name in makers}
    peers = ("pink", "mink", "placo")
    return best | {f"ik_vs_{peer}": best[f"{peer}_step_us"] / best["ik_step_us"] for peer in peers}
