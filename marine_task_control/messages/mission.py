"""The topics of a mission and of the pose planner."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, get_args

from marine_task_control.messages import fields
from marine_task_control.messages.arm import TOOL_GOAL
from marine_task_control.messages.joints import JOINT_STATE, Joints, decode_joints, encode_joints
from marine_task_control.messages.motion import VEHICLE_GOAL
from marine_task_control.messages.status import DIAGNOSTICS, Level, Status
from marine_task_control.messages.topic import Context, Fields, MessageError, Topic
from marine_task_control.planning.mission.sequence import Phase, State

BASE_NAMES = tuple(f"base/{axis}" for axis in ("x", "y", "z", "roll", "pitch", "yaw"))
"""The vehicle's position and Euler angles in the fixed frame, among the joints of a message."""


class PhaseReport(NamedTuple):
    """A phase, the same in words, and a checksum of the mission that it belongs to."""

    phase: Phase
    text: str
    mission: str


class TaskReading(NamedTuple):
    """A task's distance from its bounds, and its activation from 0 to 1."""

    error: float
    activation: float


def _encode_phase(report: PhaseReport, context: Context) -> Fields:
    state, number, paused, cause = report.phase
    values = {"state": state, "step": str(number), "paused": str(paused).lower(), "cause": cause}
    level = Level.WARN if state.startswith("abort") else Level.OK
    status = Status("mission", level, report.text, values | {"mission": report.mission})
    return DIAGNOSTICS.encode((status,), context)


def _decode_phase(message: Any) -> PhaseReport:
    try:
        ((_, _, text, values),) = DIAGNOSTICS.decode(message)
        state = get_args(State)[get_args(State).index(values["state"])]
        phase = Phase(state, int(values["step"]), values["paused"] == "true", values["cause"])
        return PhaseReport(phase, text, values["mission"])
    except (KeyError, ValueError):
        raise MessageError("it is not a mission's phase") from None


def _encode_readings(readings: Mapping[str, TaskReading], _: Context) -> Fields:
    errors, activations = (tuple(each[k] for each in readings.values()) for k in (0, 1))
    return encode_joints(Joints(tuple(readings), errors, (), activations))


def _decode_readings(message: Any) -> dict[str, TaskReading]:
    names, errors, _, activations = decode_joints(message)
    return dict(zip(names, map(TaskReading, errors, activations), strict=False))


PHASE: Topic[PhaseReport] = Topic(
    "mission/phase",
    DIAGNOSTICS.ros_type,
    "Where the mission stands: in words, and as state, step (from 1), paused and cause.",
    _encode_phase,
    _decode_phase,
    delivery="latched",
)
KEPT_PHASE = replace(
    PHASE,
    name="mission/kept_phase",
    meaning="The safety gate's copy of the phase, from which a restarted mission goes on.",
)
TASK_STATUS: Topic[Mapping[str, TaskReading]] = Topic(
    "task_status",
    JOINT_STATE,
    "By task's name: position is its error, and effort its activation from 0 to 1.",
    _encode_readings,
    _decode_readings,
    delivery="event",
)
STRONGEST_GOAL = replace(
    TOOL_GOAL, name="strongest_goal", meaning="A tool pose to plan for.", delivery="event"
)
PLANNED_POSE = replace(
    VEHICLE_GOAL, name="planned_pose", meaning="The vehicle's strongest pose.", delivery="latched"
)
PLANNED_CONFIGURATION: Topic[Joints] = Topic(
    "planned_configuration",
    JOINT_STATE,
    "The strongest pose as a whole: base/x, y, z, roll, pitch and yaw in the fixed frame, then "
    "the joints with their efforts.",
    encode_joints,
    decode_joints,
    delivery="latched",
)
PLANNED_WRENCH: Topic[tuple[float, ...]] = Topic(
    "planned_wrench",
    "geometry_msgs/msg/WrenchStamped",
    "The force and torque that the tool can exert in that pose, in the fixed frame's axes.",
    lambda six, _: {"wrench": {"force": fields.xyz(six[:3]), "torque": fields.xyz(six[3:])}},
    lambda message: fields.read_xyz(message.wrench.force) + fields.read_xyz(message.wrench.torque),
    "fixed",
    "latched",
)
